BEGIN TRANSACTION;
CREATE TABLE alarms (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "alarms" VALUES('Flight','{"time":"04:00:30","days":0,"volume":30,"fade":20.0,"duration":3600.0,"action":{"text":"","requests":[]},"is_on":true,"armed_at":"2027-01-03T20:00:00.5Z","rung_for":"2027-01-04T06:45:00Z","skipped":"2027-01-05"}');
INSERT INTO "alarms" VALUES('Work','{"time":"06:45:00","days":31,"volume":30,"fade":20.0,"duration":3600.0,"action":{"text":"volume 30; add --replace --station Jazz","requests":[{"volume":{"to":30.0}},{"enqueue":{"paths":[],"passages":[],"base":null,"place":"replace","shuffle":false,"whole":false,"progress":true,"points":{"start":null,"fade_in":null,"lead_in":null,"lead_out":null,"fade_out":null,"end":null,"fade_in_curve":null,"fade_out_curve":null},"playlists":[],"resume":false,"stations":["Jazz"]}}]},"is_on":true,"armed_at":"2027-01-03T20:00:00.5Z","rung_for":"2027-01-04T06:45:00Z","skipped":"2027-01-05"}');
CREATE TABLE bookmarks (
        source BLOB PRIMARY KEY, path BLOB NOT NULL, position INTEGER NOT NULL, serial INTEGER NOT NULL
    , start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER, fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT, album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT, loudness TEXT, speech TEXT, later_chapters INTEGER) WITHOUT ROWID;
INSERT INTO "bookmarks" VALUES(X'2F626F6F6B73',X'2F626F6F6B732F31',9,4,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "bookmarks" VALUES(X'2F6D757369632F626F6F6B3A6C',X'2F6D757369632F636166E92E666C6163',28224007,5,28224000,56448000,84672000,112896000,141120000,169344000,NULL,'equal-power','T','A','L',2,7,254016000,NULL,NULL,'chapter',99);
CREATE TABLE cards (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "cards" VALUES('0012','{"action":{"text":"add --now Stories","requests":[{"add":{"paths":["Stories"],"passages":[],"base":null,"place":"now","shuffle":false,"whole":false,"progress":true,"points":{"start":null,"fade_in":null,"lead_in":null,"lead_out":null,"fade_out":null,"end":null,"fade_in_curve":null,"fade_out_curve":null}}}]},"entries":[2,3]}');
CREATE TABLE equalizers (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "equalizers" VALUES('Bands','{"preamp":[-3.0,null],"bands":[{"kind":"peak","frequency":50.0,"gain":-6.0,"width":{"q":4.0},"sides":"left","line":2}],"curves":[{"points":[[20.0,1.5]],"sides":"both"}]}');
INSERT INTO "equalizers" VALUES('Room','{"preamp":[null,null],"bands":[],"curves":[],"impulse_response":{"rate":48000,"channels":["AAAAPwAAgL4="]}}');
CREATE TABLE heard (
        podcast INTEGER NOT NULL, episode INTEGER NOT NULL, PRIMARY KEY (podcast, episode)
    ) WITHOUT ROWID;
INSERT INTO "heard" VALUES(-3,9223372036854775807);
CREATE TABLE passages (
        name TEXT PRIMARY KEY,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
    , loudness TEXT, speech TEXT);
INSERT INTO "passages" VALUES('intro',X'2F6D757369632F636166E92E666C6163',28224000,56448000,84672000,112896000,141120000,169344000,NULL,'equal-power','T','A','L',2,7,254016000,'[{"at":5,"title":"S","artist":null}]',NULL,NULL);
INSERT INTO "passages" VALUES('loud',X'2F62',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'{"track":{"gain_db":-6.5,"peak":0.25},"album":{"gain_db":1.0,"peak":null}}',NULL);
CREATE TABLE player (
        id INTEGER PRIMARY KEY CHECK (id = 1), cursor INTEGER, position INTEGER NOT NULL,
        paused INTEGER NOT NULL, repeat TEXT NOT NULL, last_id INTEGER NOT NULL
    , stopped INTEGER, random INTEGER, muted INTEGER, replay_from INTEGER, sleep_left INTEGER, sleep_unix_ms INTEGER, single TEXT, consume INTEGER);
INSERT INTO "player" VALUES(1,3,77,1,'all',9,1,1,1,8,NULL,NULL,'once',1);
CREATE TABLE playlist_times (name TEXT PRIMARY KEY, modified INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "playlist_times" VALUES('Empty',1700000000);
INSERT INTO "playlist_times" VALUES('Loud',5);
CREATE TABLE playlists (
        name TEXT NOT NULL, number INTEGER NOT NULL,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT, loudness TEXT, speech TEXT,
        PRIMARY KEY (name, number)
    );
INSERT INTO "playlists" VALUES('Loud',1,X'2F62',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'{"track":{"gain_db":-6.5,"peak":0.25},"album":{"gain_db":1.0,"peak":null}}',NULL);
INSERT INTO "playlists" VALUES('Morning',1,X'2F62',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "playlists" VALUES('Morning',2,X'2F6D757369632F636166E92E666C6163',28224000,56448000,84672000,112896000,141120000,169344000,NULL,'equal-power','T','A','L',2,7,254016000,'[{"at":5,"title":"S","artist":null}]',NULL,NULL);
CREATE TABLE podcasts (id INTEGER PRIMARY KEY, name TEXT NOT NULL, url TEXT NOT NULL);
INSERT INTO "podcasts" VALUES(-3,'News','https://podcast.example/');
CREATE TABLE queue (
        id INTEGER PRIMARY KEY, after INTEGER,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
    , source BLOB, bookmark INTEGER, loudness TEXT, speech TEXT);
INSERT INTO "queue" VALUES(3,8,X'2F62',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,'{"track":{"gain_db":-6.5,"peak":0.25},"album":{"gain_db":1.0,"peak":null}}',NULL);
INSERT INTO "queue" VALUES(8,NULL,X'2F6D757369632F636166E92E666C6163',28224000,56448000,84672000,112896000,141120000,169344000,NULL,'equal-power','T','A','L',2,7,254016000,'[{"at":5,"title":"S","artist":null}]',X'2F6D75736963',55,NULL,'episode:-3:9223372036854775807');
CREATE TABLE round (id INTEGER PRIMARY KEY CHECK (id = 1), entries BLOB NOT NULL);
INSERT INTO "round" VALUES(1,X'020610');
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "settings" VALUES('volume_level','30');
CREATE TABLE stations (name TEXT PRIMARY KEY, url TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "stations" VALUES('Jazz','https://radio.example/jazz');
CREATE TABLE timers (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "timers" VALUES('eggs','{"length":540.0,"end_ms":1799045640000}');
CREATE TABLE wakings (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "wakings" VALUES('Work','{"countdown":{"length":540.0,"end_ms":1799045640000},"is_snoozed":false,"volume_before":0}');
COMMIT;
PRAGMA user_version = 8;
