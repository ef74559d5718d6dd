"""Sources of pages: folders, JSON Lines, WARC archives and the crawler."""
