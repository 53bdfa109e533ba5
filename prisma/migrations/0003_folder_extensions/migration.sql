-- A stored folder keeps to the files that it read, since an archive or a Feather copy beside them would count twice.
-- The text is edited because jsonb would reorder the definition's keys.
UPDATE "datasets"
SET "definition" = regexp_replace(
  "definition"::text,
  '"type":\s*"files"',
  '\&,"extensions":["csv","tsv","json","jsonl","ndjson","parquet","pq","xlsx"]'
)::json
WHERE "definition"::text ~ '"type":\s*"files"';
