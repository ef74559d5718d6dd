"""The peers of crawl.py: Scrapy spiders that save each page's title, text and links.

usage: crawl_spider.py usual|tuned URL OUTPUT.jsonl
"""

import sys
from urllib.parse import urldefrag, urljoin

import scrapy
from scrapy.crawler import CrawlerProcess

TEXT = "//body//text()[not(ancestor::script or ancestor::style)]"


def item(response, texts, links):
    title = " ".join(response.xpath("string(//title)").get().split())
    text = " ".join("".join(texts).split())
    return {"url": response.url, "title": title, "text": text, "links": links}


def link(url, anchor):
    return {"url": urldefrag(url).url, "anchor": " ".join(anchor.split())}


class UsualSpider(scrapy.Spider):
    """Uses Scrapy's selectors, and leaves repeated URLs to its duplicate filter."""

    name = "usual"

    def parse(self, response):
        links = [
            link(response.urljoin(anchor.attrib["href"]), anchor.xpath("string()").get())
            for anchor in response.css("a[href]")
        ]
        yield item(response, response.xpath(TEXT).getall(), links)
        for found in links:
            if found["url"].startswith(self.site):
                yield response.follow(found["url"])


class TunedSpider(scrapy.Spider):
    """Goes around both: it reads lxml's elements directly, and makes no request twice."""

    name = "tuned"

    def parse(self, response):
        root = response.selector.root
        links = [
            link(urljoin(response.url, anchor.get("href")), anchor.text_content())
            for anchor in root.iterfind(".//a[@href]")
        ]
        yield item(response, root.xpath(TEXT), links)
        for found in links:
            if found["url"].startswith(self.site) and found["url"] not in self.seen:
                self.seen.add(found["url"])
                yield scrapy.Request(found["url"])


if __name__ == "__main__":
    name, site, output = sys.argv[1:]
    process = CrawlerProcess(
        {
            "FEEDS": {output: {"format": "jsonlines", "overwrite": True}},
            "LOG_LEVEL": "ERROR",
            "ROBOTSTXT_OBEY": True,
            "DOWNLOAD_DELAY": 0,
            "CONCURRENT_REQUESTS_PER_DOMAIN": 8,
            "COOKIES_ENABLED": False,
            "TELNETCONSOLE_ENABLED": False,
            "REMOTE_CONTROL_ENABLED": False,
        }
    )
    spider = {"usual": UsualSpider, "tuned": TunedSpider}[name]
    process.crawl(spider, start_urls=[site], site=site, seen={site})
    process.start()
