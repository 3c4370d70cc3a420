// The tables that are moved. Every value follows from its row's number, so each run has the same ones.
import { readFileSync } from 'node:fs';
import { ordersSql } from '@/bench/orders';
import { packagePath } from '@/server/package-path';

export interface Work {
  name: string;
  select(rows: number): string;
  /** The table's ORDER BY. */
  key: string;
  /** Joined to the customers, and added up by their segment. */
  customer: string;
  amount: string;
  /** Text columns that a CSV file alone would show as numbers. */
  pinned?: string[];
}

const pick = (salt: number, among: number) => `(1 + hash(i, ${salt}) % ${among})::INTEGER`;
/** As in TPC-DS, about one value in twenty is missing. */
const mostly = (salt: number, sql: string) => `if(hash(i, ${salt}, 0) % 22 > 0, ${sql}, NULL)`;

const KEYS = {
  sold_date: 1823,
  sold_time: 46_800,
  customer: 1_000_000,
  cdemo: 1_920_800,
  hdemo: 7200,
  addr: 500_000,
  store: 402,
  promo: 1000,
};
const AMOUNTS =
  `wholesale_cost list_price sales_price ext_discount_amt ext_sales_price ext_wholesale_cost ext_list_price
  ext_tax coupon_amt net_paid net_paid_inc_tax net_profit`.split(/\s+/);

const storeSalesSql = (rows: number) => `SELECT i // 12 AS ss_ticket_number, ${pick(0, 204_000)} AS ss_item_sk,
  ${Object.entries(KEYS).map(([name, among], salt) => `${mostly(salt, pick(salt + 1, among))} AS ss_${name}_sk`)},
  ${mostly(9, pick(10, 100))} AS ss_quantity,
  ${AMOUNTS.map((name, at) => `${mostly(at + 10, `(${pick(at + 11, at < 3 ? 20_000 : 2_000_000)} * 0.01)::DECIMAL(7,2)`)} AS ss_${name}`)}
  FROM range(${rows}) t(i)`;

/** The example's posts, with their bytes as text. */
function postsSql(rows: number): string {
  const example = JSON.parse(readFileSync(packagePath('examples', 'ydb', 'generate-posts.json'), 'utf8'));
  return String(example.nodes.posts.query).replace('$rows', String(rows)).replaceAll('encode(', '(');
}

export const WORKS: Work[] = [
  { name: 'sales', select: ordersSql, key: 'order_id', customer: 'customer_id', amount: 'amount' },
  {
    name: 'store_sales',
    select: storeSalesSql,
    key: 'ss_ticket_number',
    customer: 'ss_customer_sk',
    amount: 'ss_net_paid',
  },
  { name: 'posts', select: postsSql, key: 'Id', customer: 'LastEditorUserId', amount: 'Score', pinned: ['ParentId'] },
];

export const CUSTOMERS_SQL = `SELECT i::INTEGER AS customer, 'segment ' || hash(i) % 1000 AS segment FROM range(1000001) t(i)`;

export const joinSql = ({ customer, amount }: Work, facts: string, customers: string) =>
  `SELECT segment, count(*) AS sales, CAST(sum(${amount}) AS DECIMAL(38,2)) AS total FROM ${facts} AS f JOIN ${customers} AS c ON f.${customer} = c.customer GROUP BY segment`;
