"""The crawler. `crawler.crawl` is the way in; the other modules are its policies and parts."""
