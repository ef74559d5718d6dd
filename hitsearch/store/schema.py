"""The store's tables, as each format added them. A released format's statements never change."""

APPLICATION_ID = int.from_bytes(b"HITS", "big")
FORMAT_VERSION = 3

FORMAT_1 = f"""
PRAGMA application_id = {APPLICATION_ID};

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
    draw INTEGER NOT NULL,                    -- a 31-bit hash of both URLs, for sampling
    written INTEGER NOT NULL REFERENCES urls, -- the target as the page wrote it
    anchor TEXT NOT NULL,
    PRIMARY KEY (source, position)
) WITHOUT ROWID;
CREATE INDEX links_by_target ON links (target, nofollow, navigation, draw);

-- Each page's rows of `links` again, so that a query reads one row per page instead of one per
-- link: little-endian 32-bit target ids, negative where the link is nofollow or navigation.
CREATE TABLE packed_links (
    id INTEGER PRIMARY KEY REFERENCES pages,
    targets BLOB NOT NULL
);

-- One row per crawl. An interrupted crawl keeps its row when it is resumed.
CREATE TABLE crawls (
    id INTEGER PRIMARY KEY,
    seeds TEXT NOT NULL,      -- sorted, one per line
    refresh INTEGER NOT NULL,
    pages INTEGER             -- how many it ended with; NULL until it ends
);

-- Every URL that a crawl has met, and what came of it. The outcome is one of:
--   queued   not fetched yet
--   page     stored
--   alias    a redirect or a duplicate
--   sitemap  read as a sitemap
--   gone     the server answered 404 or 410
--   failed   any other error, or no answer; a page stored earlier is kept
--   skipped  passed over by a rule or a limit
-- A URL met as a sitemap has #sitemap after it in `urls`, since it may be linked as a page too.
CREATE TABLE frontier (
    id INTEGER PRIMARY KEY REFERENCES urls,
    seed INTEGER NOT NULL,            -- given by the user, or where such a URL redirects
    depth INTEGER NOT NULL,           -- links from a seed
    hops INTEGER NOT NULL,            -- links since leaving the crawl's scope
    address TEXT NOT NULL,            -- the spelling to fetch, such as dir/index.html for dir/
    outcome TEXT NOT NULL,
    reason TEXT NOT NULL DEFAULT '',  -- in words, for people
    status INTEGER,                   -- the HTTP status, if the server answered
    crawl INTEGER REFERENCES crawls,  -- the last that tried to fetch it; NULL if none has
    etag TEXT,
    last_modified TEXT,
    digest TEXT,                      -- of the content, to find duplicates
    canonical TEXT,                   -- the other URL that the page names as its canonical one
    local INTEGER NOT NULL DEFAULT 0, -- it came from a loopback or private address
    leads BLOB                        -- the URLs it leads to: `kind URL` lines, packed with zlib
);
CREATE INDEX frontier_by_digest ON frontier (digest) WHERE digest IS NOT NULL;
CREATE INDEX frontier_by_canonical ON frontier (canonical) WHERE canonical IS NOT NULL;
CREATE INDEX frontier_seeds ON frontier (id) WHERE seed;
"""

FORMAT_2 = """
-- What a page's markup says about it. A page stored in format 1 has no row until it is read again.
CREATE TABLE outlines (
    id INTEGER PRIMARY KEY REFERENCES pages,
    language TEXT NOT NULL,      -- as declared, in lower case, such as pt-br; empty if it is not
    description TEXT NOT NULL,
    canonical TEXT,              -- the other URL that it names as the original
    translations TEXT NOT NULL,  -- the URLs of its hreflang links, one per line
    noindex INTEGER NOT NULL,
    sections TEXT NOT NULL       -- a JSON list of [offset in the text, heading, fragment]
);

-- A digest of the URL's path and the page's words in any order, to find a listing sorted otherwise.
ALTER TABLE frontier ADD COLUMN listing TEXT;
CREATE INDEX frontier_by_listing ON frontier (listing) WHERE listing IS NOT NULL;
-- The page is marked noindex, whether or not the crawl was told to ignore that.
ALTER TABLE frontier ADD COLUMN noindex INTEGER NOT NULL DEFAULT 0;
UPDATE frontier SET noindex = 1 WHERE reason = 'marked noindex';
DROP INDEX frontier_by_canonical;
"""

FORMAT_3 = """
-- A page stored in an earlier format has no row until it is read again.
CREATE TABLE metadata (
    id INTEGER PRIMARY KEY REFERENCES pages,
    date TEXT,            -- of publication, as 2025-06-01
    facets TEXT NOT NULL  -- a JSON object of lists, such as {"tag": ["racing"]}
);
CREATE INDEX pages_by_title ON pages (title);

-- A transformer's vector for a passage, in one signed byte for each dimension. The key is a 64-bit
-- digest of the model and the passage's text, so that no text is embedded twice.
CREATE TABLE vectors (
    key INTEGER PRIMARY KEY,
    vector BLOB NOT NULL
);

-- The pages whose passages all have vectors. A page loses its row when it changes.
CREATE TABLE embedded_pages (
    id INTEGER PRIMARY KEY REFERENCES pages,
    keys TEXT NOT NULL  -- a JSON list
);
"""

#: For people who open the file in Datasette or the sqlite-utils command.
VIEWS = {
    "pages_by_url": """
        SELECT url, title, language, description, text
        FROM pages JOIN urls USING (id) LEFT JOIN outlines USING (id)
    """,
    "links_by_url": """
        SELECT sources.url AS source, targets.url AS target, anchor, nofollow, navigation
        FROM links JOIN urls AS sources ON sources.id = links.source
        JOIN urls AS targets ON targets.id = links.target
    """,
}
