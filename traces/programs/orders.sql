-- Fills a table in memory, indexes it, and runs a few reports.
CREATE TABLE orders (id INTEGER PRIMARY KEY, customer TEXT, note TEXT, amount INTEGER);
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
INSERT INTO orders SELECT i, 'customer ' || (i * 7919 % 700), printf('%.*c', i % 200, 'x'), i % 97 FROM n;
CREATE INDEX by_customer ON orders (customer);
SELECT count(*) FROM (SELECT customer, group_concat(note), sum(amount) FROM orders GROUP BY customer);
DELETE FROM orders WHERE id % 3 = 0;
SELECT length(group_concat(note)) FROM (SELECT note FROM orders ORDER BY amount, customer);
