"""The store's format. Never edit a released step: append one that migrates from it."""

APPLICATION_ID = 0x46617469

# Step k takes a store from format version k to k + 1. Times are seconds since 1970, in UTC.
MIGRATIONS: list[str] = [
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    INSERT INTO facts VALUES ('store_id', lower(hex(randomblob(4))));

    CREATE TABLE assets (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        heard REAL NOT NULL,
        counter_time REAL,                  -- the latest measurement with both a time and cycles
        counter_cycles REAL,
        retired INTEGER NOT NULL DEFAULT 0,
        revision INTEGER NOT NULL DEFAULT 0,  -- rises with every change
        epoch INTEGER NOT NULL DEFAULT 0,     -- rises when a measurement is taken away
        pending_since REAL                  -- null once the result is up to date
    );
    CREATE INDEX assets_pending ON assets (pending_since) WHERE pending_since IS NOT NULL;

    CREATE TABLE measurements (
        id INTEGER PRIMARY KEY,
        asset INTEGER NOT NULL,
        digest BLOB NOT NULL,               -- 16 bytes of BLAKE2b, of the body
        received REAL NOT NULL,
        body TEXT NOT NULL,                 -- JSON
        retracted INTEGER NOT NULL DEFAULT 0,
        UNIQUE (asset, digest)
    );
    CREATE INDEX measurements_of_asset ON measurements (asset);

    CREATE TABLE rejects (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        received REAL NOT NULL,
        topic TEXT,
        reason TEXT NOT NULL,
        bytes_so_far INTEGER NOT NULL,      -- a running total, to bound the table's size
        payload BLOB NOT NULL
    );
    CREATE INDEX rejects_by_size ON rejects (bytes_so_far);

    CREATE TABLE audit (
        id INTEGER PRIMARY KEY,
        time REAL NOT NULL,
        action TEXT NOT NULL,
        asset TEXT NOT NULL,
        measurement INTEGER,
        actor TEXT NOT NULL,
        reason TEXT NOT NULL
    );

    CREATE TABLE latest (
        asset INTEGER PRIMARY KEY,
        risk REAL NOT NULL,
        status TEXT NOT NULL,
        record TEXT NOT NULL
    );
    CREATE INDEX latest_worst_first ON latest (risk DESC, asset);

    CREATE TABLE results (
        asset INTEGER NOT NULL,
        stamp INTEGER NOT NULL,             -- the point's time in InfluxDB, in nanoseconds
        made REAL NOT NULL,
        record TEXT NOT NULL,
        PRIMARY KEY (asset, stamp)
    );
    CREATE INDEX results_by_age ON results (made);

    CREATE TABLE alerts (
        asset INTEGER NOT NULL,
        rule TEXT NOT NULL,
        notice TEXT NOT NULL,               -- JSON, as Alertmanager takes it
        PRIMARY KEY (asset, rule)
    ) WITHOUT ROWID;

    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        output TEXT NOT NULL,
        subject TEXT,                       -- a later delivery on a subject outdates a refused one
        topic TEXT,
        payload TEXT NOT NULL,
        refusals INTEGER NOT NULL DEFAULT 0,
        not_before REAL NOT NULL DEFAULT 0
    );
    CREATE INDEX outbox_queue ON outbox (output, not_before);
    CREATE INDEX outbox_refused ON outbox (output, subject) WHERE refusals > 0;
    """,
    "ALTER TABLE rejects ADD COLUMN retained INTEGER NOT NULL DEFAULT 0",
    """
    ALTER TABLE latest ADD COLUMN urgency_class INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE latest ADD COLUMN urgency REAL NOT NULL DEFAULT 0;
    CREATE INDEX latest_soonest_first ON latest (urgency_class, urgency, asset);
    DELETE FROM facts WHERE name = 'fingerprint'
    """,
    """
    ALTER TABLE latest ADD COLUMN model TEXT NOT NULL DEFAULT '';
    ALTER TABLE latest ADD COLUMN labels TEXT NOT NULL DEFAULT '';  -- name=value, one a line
    ALTER TABLE latest ADD COLUMN words TEXT NOT NULL DEFAULT '';   -- what a search looks in
    UPDATE latest SET
        model = json_extract(record, '$.model'),
        labels = char(10) || coalesce((SELECT group_concat(key || '=' || value || char(10), '')
                                       FROM json_each(record, '$.labels')), ''),
        words = json_extract(record, '$.asset') || coalesce(
            (SELECT group_concat(char(10) || value, '') FROM json_each(record, '$.labels')), '');
    DROP INDEX latest_worst_first;  -- its successor answers a search without reading a record
    CREATE INDEX latest_worst_first
        ON latest (risk DESC, asset, status, urgency_class, urgency, model, labels, words)
    """,
    # Every order by asset or by rank costs a result one more scattered page to write.
    """
    DROP INDEX latest_worst_first;
    DROP INDEX latest_soonest_first;
    ALTER TABLE latest DROP COLUMN record;
    ALTER TABLE latest ADD COLUMN made REAL NOT NULL DEFAULT 0;  -- with stamp, its row of results
    ALTER TABLE latest ADD COLUMN stamp INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE latest ADD COLUMN digest INTEGER NOT NULL DEFAULT 0;  -- of that row's record
    UPDATE latest SET (made, stamp) = (
        SELECT made, stamp FROM results WHERE asset = latest.asset ORDER BY stamp DESC LIMIT 1);

    -- The last stamp of an asset whose result was withdrawn. One in latest comes after it.
    CREATE TABLE withdrawn (asset INTEGER PRIMARY KEY, stamp INTEGER NOT NULL);
    INSERT INTO withdrawn SELECT asset, max(stamp) FROM results
        WHERE asset NOT IN (SELECT asset FROM latest) GROUP BY asset;

    ALTER TABLE results RENAME TO results_by_asset;
    CREATE TABLE results (
        asset INTEGER NOT NULL,
        stamp INTEGER NOT NULL,
        made REAL NOT NULL,
        record TEXT NOT NULL,
        PRIMARY KEY (made, asset, stamp)
    );
    INSERT INTO results SELECT * FROM results_by_asset ORDER BY made;
    DROP TABLE results_by_asset
    """,
    """
    ALTER TABLE outbox ADD COLUMN items INTEGER NOT NULL DEFAULT 1;  -- more in a bundle
    DROP INDEX outbox_queue;
    CREATE INDEX outbox_queue ON outbox (output, not_before, id, items)
    """,
]
