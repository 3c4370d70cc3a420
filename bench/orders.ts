/** A SELECT of invented orders, with ten columns of mixed types. */
export const ordersSql = (
  rows: number,
) => `SELECT i AS order_id, DATE '2020-01-01' + (hash(i, 1) % 2000)::INTEGER AS ordered_on,
  TIMESTAMP '2020-01-01' + to_seconds((hash(i, 2) % 100000000)::BIGINT) AS paid_at, (hash(i, 3) % 1000000)::INTEGER AS customer_id,
  ['Kenya', 'Japan', 'Norway', 'Korea, South'][1 + i % 4] AS country, 'product ' || hash(i, 4) % 100000 AS product,
  (1 + hash(i, 5) % 20)::INTEGER AS quantity, (hash(i, 6) % 1000000 * 0.01)::DECIMAL(18,2) AS amount, i % 3 = 0 AS gift,
  'note ' || hash(i, 7) % 1000000000 AS note FROM range(${rows}) t(i)`;
