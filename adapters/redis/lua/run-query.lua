-- The end of every reading script.
--- include lib/queries

return queries[call.query.type](call.query)
