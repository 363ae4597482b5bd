"""Builds, serializes, parses and indexes a few hundred thousand small objects."""
import json

records = [{"id": i, "name": f"user{i}", "tags": [f"t{i * k % 997}" for k in range(i % 7)]}
           for i in range(60000)]
for _ in range(3):
    records = json.loads(json.dumps(records))
    index = {}
    for record in records:
        for tag in record["tags"]:
            index.setdefault(tag, []).append(record["name"].upper())
    records.sort(key=lambda record: record["name"])
print(len(index), sum(len(names) for names in index.values()), records[1234])
