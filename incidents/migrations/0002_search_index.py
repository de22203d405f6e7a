"""An index of the trigrams in each record's `search_text`.

On SQLite, a later migration that rebuilds the records' table drops the triggers, and must make them again.
"""

from contextlib import suppress

from django.db import DatabaseError, migrations, models, transaction

# Indexing row by row would slow an import by a quarter. So new texts wait in a table that is quick to scan, and
# go into the index 5,000 at a time, as in PostgreSQL's pending list.
ADD = "INSERT INTO incidents_unindexed (id, search_text) VALUES (new.id, new.search_text);"
DROP = (
    "INSERT INTO incidents_search (incidents_search, rowid, search_text) SELECT 'delete', old.id, old.search_text "
    "WHERE NOT EXISTS (SELECT 1 FROM incidents_unindexed WHERE id = old.id); "
    "DELETE FROM incidents_unindexed WHERE id = old.id;"
)
MAKE = {
    "sqlite": [
        "CREATE VIRTUAL TABLE incidents_search USING fts5(search_text, content=incidents_incident, content_rowid=id, "
        "tokenize='trigram case_sensitive 1', detail=none, columnsize=0)",
        "INSERT INTO incidents_search (incidents_search) VALUES ('rebuild')",
        "CREATE TABLE incidents_unindexed (place INTEGER PRIMARY KEY, id INTEGER UNIQUE, search_text TEXT)",
        "CREATE TRIGGER incidents_search_batch AFTER INSERT ON incidents_unindexed WHEN new.place >= 5000 BEGIN "
        "INSERT INTO incidents_search (rowid, search_text) SELECT id, search_text FROM incidents_unindexed ORDER BY id; "
        "DELETE FROM incidents_unindexed; END",
        f"CREATE TRIGGER incidents_search_insert AFTER INSERT ON incidents_incident BEGIN {ADD} END",
        f"CREATE TRIGGER incidents_search_delete AFTER DELETE ON incidents_incident BEGIN {DROP} END",
        "CREATE TRIGGER incidents_search_update AFTER UPDATE OF search_text ON incidents_incident "
        f"WHEN new.search_text <> old.search_text BEGIN {DROP} {ADD} END",
    ],
    "postgresql": [
        "CREATE EXTENSION IF NOT EXISTS pg_trgm",
        "CREATE INDEX incidents_search ON incidents_incident USING gin (search_text gin_trgm_ops)",
    ],
}
UNMAKE = {
    "sqlite": [
        *(f"DROP TRIGGER IF EXISTS incidents_search_{event}" for event in ("insert", "delete", "update")),
        "DROP TABLE IF EXISTS incidents_unindexed",
        "DROP TABLE IF EXISTS incidents_search",
    ],
    "postgresql": ["DROP INDEX IF EXISTS incidents_search"],
}


def make_index(apps, schema_editor):
    # Without FTS5's trigrams or the right to add pg_trgm, a search finds the same records, more slowly.
    with suppress(DatabaseError), transaction.atomic(schema_editor.connection.alias):
        for statement in MAKE[schema_editor.connection.vendor]:
            schema_editor.execute(statement)


def drop_index(apps, schema_editor):
    for statement in UNMAKE[schema_editor.connection.vendor]:
        schema_editor.execute(statement)


class Migration(migrations.Migration):

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='incident',
            name='incidents_i_year_45f4f3_idx',
        ),
        migrations.RemoveIndex(
            model_name='incident',
            name='incidents_i_search__903ce9_idx',
        ),
        migrations.AddIndex(
            model_name='incident',
            index=models.Index(fields=['-year', '-id', 'search_text'], name='incidents_i_year_bb6dad_idx'),
        ),
        migrations.RunPython(make_index, drop_index),
    ]
