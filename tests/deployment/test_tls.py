"""The web server behind deploy/Caddyfile."""

import re
import secrets

import pytest
import requests

from benchmarks.harness.installation import Installation
from benchmarks.harness.servers import Caddy, find_program
from benchmarks.harness.waiting import is_listening, wait_for
from tests.reference import PROJECT

pytestmark = [pytest.mark.servers, pytest.mark.skipif(not find_program("caddy"), reason="Caddy is not installed")]
PASSWORD = secrets.token_urlsafe()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with (
        Installation(tmp_path_factory.mktemp("tls"), PIPERISK_SECRET_KEY=secrets.token_urlsafe(50)) as site,
        Caddy(PROJECT / "deploy" / "Caddyfile", site.port) as proxy,
    ):
        site.environment |= {"PIPERISK_URL": proxy.url, "DJANGO_SUPERUSER_PASSWORD": PASSWORD}
        site.command("createsuperuser", "--no-input", "--username", "admin", "--email", "admin@example.org")
        site.start("web", "web", "--bind", f"127.0.0.1:{site.port}", "--processes", 1)
        wait_for(lambda: is_listening(site.port), "the web server")
        yield site, proxy


@pytest.fixture
def browser(served):
    with requests.Session() as session:
        session.trust_env, session.verify = False, str(served[1].authority)
        yield session


def sign_in(browser, url, name, password, **headers):
    page = browser.get(url)
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    form = {"username": name, "password": password, "csrfmiddlewaretoken": token}
    return browser.post(page.url, form, headers={"Origin": url} | headers)


def test_a_user_signs_in_and_stays_on_https(served, browser):
    site, proxy = served
    home = sign_in(browser, proxy.url, "admin", PASSWORD)
    assert (home.status_code, home.url) == (200, f"{proxy.url}/")
    assert "max-age=31536000" in home.headers["Strict-Transport-Security"]
    assert {cookie.name: cookie.secure for cookie in browser.cookies} == {"csrftoken": True, "sessionid": True}
    assert browser.get(proxy.url + re.search(r'href="(/static/[^"]+\.css)"', home.text)[1]).ok
    token = {"Authorization": f"Token {site.api().token}"}
    assert browser.post(f"{proxy.url}/api/v1/refits/", json={}, headers=token).json()["url"].startswith(proxy.url)
    assert "no issues" in site.command("check", "--deploy")


def test_a_client_cannot_escape_the_limit_on_logins_by_naming_another_address(served, browser):
    tries = [
        sign_in(browser, served[1].url, "nobody", "wrong", **{"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(6)
    ]
    assert ["Too many" in each.text for each in tries] == [False] * 5 + [True]
