-- A database as schema 1 stores it. Every later version must open this whole, so it never changes.
CREATE TABLE queue (
    id INTEGER PRIMARY KEY, after INTEGER,
    path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
    fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
    album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
);
CREATE TABLE passages (
    name TEXT PRIMARY KEY,
    path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
    fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
    album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
);
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE player (
    id INTEGER PRIMARY KEY CHECK (id = 1), cursor INTEGER, position INTEGER NOT NULL,
    paused INTEGER NOT NULL, repeat TEXT NOT NULL, last_id INTEGER NOT NULL
);
INSERT INTO queue (id, after, path) VALUES (3, 8, X'2f62');
INSERT INTO queue VALUES (
    8, NULL, X'2f6d757369632f636166e92e666c6163', 28224000, 56448000, 84672000, 112896000, 141120000,
    169344000, NULL, 'equal-power', 'T', 'A', 'L', 2, 7, 254016000, '[{"at":5,"title":"S","artist":null}]'
);
INSERT INTO passages SELECT 'intro', path, start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve,
    fade_out_curve, title, artist, album, disc, track, file_length, songs FROM queue WHERE id = 8;
INSERT INTO settings VALUES ('volume_level', '30');
INSERT INTO player VALUES (1, 3, 77, 1, 'all', 9);
PRAGMA user_version = 1;
