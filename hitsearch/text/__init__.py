"""The one analyser: words, languages, query syntax, snippets and word vectors."""
