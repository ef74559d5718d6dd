"""The store's tables. Any change here needs a new FORMAT_VERSION and a tested migration."""

APPLICATION_ID = int.from_bytes(b"HITS", "big")
FORMAT_VERSION = 1

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- One row per commit that changed a page. The random token tells two copies' histories apart.
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY,
    token TEXT NOT NULL
);
INSERT INTO revisions VALUES (0, lower(hex(randomblob(8))));

-- Every URL met, as a page or as a link's target. Rows are never deleted, so ids are stable.
CREATE TABLE urls (
    id INTEGER PRIMARY KEY,
    url TEXT NOT NULL UNIQUE,
    revision INTEGER NOT NULL DEFAULT 0  -- when the page, or the anchors pointing at it, changed
);
CREATE INDEX urls_by_revision ON urls (revision);

CREATE TABLE pages (
    id INTEGER PRIMARY KEY REFERENCES urls,
    source TEXT NOT NULL,       -- the kind of input and its place, such as html:file:///a.html
    fingerprint TEXT NOT NULL,  -- of that input, so that it need not be parsed again
    title TEXT NOT NULL,
    headings TEXT NOT NULL,     -- one per line
    fragments TEXT NOT NULL,    -- one per line
    text TEXT NOT NULL
);
CREATE INDEX pages_by_source ON pages (source, fingerprint);

-- A URL that stands for another: a redirect, a duplicate or a second spelling.
CREATE TABLE aliases (
    id INTEGER PRIMARY KEY REFERENCES urls,
    target INTEGER NOT NULL REFERENCES urls,
    source TEXT NOT NULL
);
CREATE INDEX aliases_by_target ON aliases (target);
CREATE INDEX aliases_by_source ON aliases (source);

CREATE TABLE links (
    source INTEGER NOT NULL REFERENCES pages,
    position INTEGER NOT NULL,
    target INTEGER NOT NULL REFERENCES urls,  -- after following aliases
    nofollow INTEGER NOT NULL,
    navigation INTEGER NOT NULL,
    draw INTEGER NOT NULL,                    -- a hash of both URLs, for repeatable sampling
    written INTEGER NOT NULL REFERENCES urls, -- the target as the page wrote it
    anchor TEXT NOT NULL,
    PRIMARY KEY (source, position)
) WITHOUT ROWID;
CREATE INDEX links_by_target ON links (target, nofollow, navigation, draw);
"""
