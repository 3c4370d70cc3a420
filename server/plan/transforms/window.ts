import type { SettingsOf } from '@/lib/nodes/declaration';
import type { window } from '@/lib/nodes/window';
import { quoteName } from '@/lib/sql-text';
import { numbered, ROW } from '@/server/plan/gate';
import { clause, orderTerms, pickedNames } from './clauses';
import type { Transform } from './transform';
import { numberColumn } from './typed-columns';

export const compileWindow: Transform<SettingsOf<typeof window>> = ({ partitionBy, orderBy, columns }, context) => {
  context.distinct(
    [...context.columns, ...columns].map(({ name }) => name),
    'columns',
  );
  const groups = pickedNames(partitionBy, 'partitionBy', context);
  const order = orderTerms(orderBy, 'orderBy', context);
  const group = clause('PARTITION BY', groups);
  const tied = `${group} ${clause('ORDER BY', order)}`;
  // The order of arrival breaks ties, so that every calculation sees the rows in one order.
  const strict = `${group} ${clause('ORDER BY', [...order, ROW])}`;

  const items = columns.map(({ name, function: calculation, column = '', rows }, index) => {
    const field = `columns.${index}.column`;
    const value = () => quoteName(context.column(column, field).name);
    const number = () => numberColumn(column, field, context);
    const calculations = {
      rowNumber: () => `row_number() OVER (${strict})`,
      rank: () => `rank() OVER (${tied})`,
      denseRank: () => `dense_rank() OVER (${tied})`,
      runningTotal: () => `sum(${number()}) OVER (${strict} ROWS UNBOUNDED PRECEDING)`,
      movingAverage: () => `avg(${number()}) OVER (${strict} ROWS ${rows - 1} PRECEDING)`,
      groupTotal: () => `sum(${number()}) OVER (${group})`,
      lag: () => `lag(${value()}, ${rows}) OVER (${strict})`,
      lead: () => `lead(${value()}, ${rows}) OVER (${strict})`,
    };
    return `${calculations[calculation]()} AS ${quoteName(name)}`;
  });
  return {
    sql: `SELECT * EXCLUDE (${ROW}), ${items.join(', ')} FROM ${numbered('input')} ORDER BY ${[...groups, ...order, ROW].join(', ')}`,
  };
};
