// Writes the invented data that the examples read. It is the same every time.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const COUNTRIES = [
  'Germany',
  'Germany',
  'France',
  'Japan',
  'Japan',
  'Brazil',
  'Canada',
  'India',
  'India',
  'India',
  'Kenya',
  'Norway',
];
const SEGMENTS = ['Household', 'Household', 'Household', 'Café', 'Bakery'];
const STATUSES = [...Array(8).fill('paid'), 'refunded', 'cancelled'];
const PRODUCTS = [
  ['Rye flour', 'Flour', 420],
  ['Spelt flour', 'Flour', 565],
  ['Bread flour', 'Flour', 310],
  ['Rolled oats', 'Grain', 275],
  ['Pearl barley', 'Grain', 230],
  ['Buckwheat', 'Grain', 495],
  ['Proving basket', 'Tools', 1890],
  ['Dough scraper', 'Tools', 650],
];

/** Each file's name and text. */
export function sampleData() {
  let state = 20_260_101;
  // The Park-Miller generator, whose products stay exact in a double.
  const below = (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
  const oneOf = (values) => values[below(values.length)];
  const dayOf = (offset) => new Date(Date.UTC(2026, 0, 1 + offset)).toISOString().slice(0, 10);
  const csv = (header, count, row) =>
    `${[header, ...Array.from({ length: count }, (_, index) => row(index).join())].join('\n')}\n`;

  const customers = csv('customer_id,country,segment,joined_on', 200, (index) => [
    index + 1,
    oneOf(COUNTRIES),
    oneOf(SEGMENTS),
    dayOf(-below(700)),
  ]);
  const orders = csv('order_id,ordered_on,customer_id,product,category,quantity,unit_price,status', 2500, (index) => {
    const [product, category, cents] = oneOf(PRODUCTS);
    const day = dayOf(Math.floor(181 * Math.sqrt(index / 2500)));
    return [
      10_001 + index,
      day,
      1 + below(200),
      product,
      category,
      1 + below(1 + below(12)),
      (cents / 100).toFixed(2),
      oneOf(STATUSES),
    ];
  });
  const signups = csv('email,signed_up,plan,seats', 300, () => {
    const email = `user${1 + below(240)}@example.com`;
    const day = dayOf(below(90)).split('-').reverse().join('/');
    return [
      oneOf([
        ...Array(14).fill(email),
        ` ${email} `,
        ` ${email}`,
        email.toUpperCase(),
        email.toUpperCase(),
        email.replace('@', ' at '),
        '',
      ]),
      below(30) === 0 ? oneOf(['31/02/2026', 'yesterday']) : day,
      oneOf(['free', 'free', 'Free', 'team', 'TEAM', 'business']),
      below(40) === 0 ? 0 : 1 + below(25),
    ];
  });
  return { 'customers.csv': customers, 'orders.csv': orders, 'signups.csv': signups };
}

if (process.argv[1] === import.meta.filename) {
  const folder = path.join(path.dirname(import.meta.dirname), 'examples', 'sample');
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(sampleData())) writeFileSync(path.join(folder, name), text);
}
