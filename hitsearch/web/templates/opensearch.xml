<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
  <ShortName>hitsearch</ShortName>
  <Description>Search {{ request.host }} by links as well as words</Description>
  <InputEncoding>UTF-8</InputEncoding>
  <Image type="image/svg+xml">{{ request.url_root }}static/icon.svg</Image>
  <Url type="text/html" method="get" template="{{ request.url_root }}?q={searchTerms}"/>
  <Url type="application/x-suggestions+json" rel="suggestions" method="get" template="{{ request.url_root }}api/suggest?q={searchTerms}"/>
</OpenSearchDescription>
