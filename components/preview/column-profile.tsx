import { Anchor, CloseButton, Text } from '@mantine/core';
import { useWorkbench } from '@/components/api/use-workbench';
import { QueryResult } from '@/components/feedback/query-result';
import { countOf, formatCount } from '@/lib/format';
import type { Column } from '@/lib/types/column';
import type { OperationInput, Profile } from '@/lib/workbench/operations';
import { CellValue } from './cell-value';
import classes from './column-profile.module.css';
import { travelsAsText } from './grid-columns';
import { TypeIcon } from './type-icon';

interface Props {
  input: OperationInput<'preview'>;
  column: Column;
  onAllRows(): void;
  onClose(): void;
}

export function ColumnProfile({ input, column, onAllRows, onClose }: Props) {
  const profile = useWorkbench('profile', { ...input, column: column.name });
  return (
    <section className={classes.profile} aria-label={`Profile of ${column.name}`} tabIndex={0}>
      <div className={classes.title}>
        <TypeIcon type={column.type} />
        <Text size="xs" fw={600} truncate flex={1} title={column.name}>
          {column.name}
        </Text>
        <CloseButton size="sm" aria-label="Close profile" onClick={onClose} />
      </div>
      <QueryResult query={profile}>
        {(data) => (
          <div className={classes.content}>
            {data.sample && (
              <Text size="xs" role="note" className={classes.sample}>
                {data.sample}{' '}
                <Anchor component="button" inherit underline="always" onClick={onAllRows}>
                  Profile all rows
                </Anchor>
              </Text>
            )}
            <Facts profile={data} column={column} />
            {data.shape === 'histogram' ? <Histogram bars={data.bars} /> : <TopValues bars={data.bars} />}
          </div>
        )}
      </QueryResult>
    </section>
  );
}

function Facts({ profile: { rows, nulls, distinct, min, max }, column }: { profile: Profile; column: Column }) {
  const order = travelsAsText(column) ? ' as text' : '';
  const share = (100 * nulls) / rows;
  const percent = share < 0.1 ? '<0.1' : share > 99.9 && nulls < rows ? '>99.9' : Number(share.toFixed(1));
  const facts = [
    ['Rows', formatCount(rows)],
    ['NULLs', nulls > 0 ? `${formatCount(nulls)} (${percent}%)` : '0'],
    ['Distinct', formatCount(distinct)],
    [`Lowest${order}`, min],
    [`Highest${order}`, max],
    ['Source type', column.origin?.type ?? null],
  ] as const;
  return (
    <dl className={classes.facts}>
      {facts.map(
        ([name, value]) =>
          value !== null && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>
                <CellValue value={value} />
              </dd>
            </div>
          ),
      )}
    </dl>
  );
}

const shareOfMost = (rows: number, bars: Profile['bars']) =>
  `${(100 * rows) / Math.max(1, ...bars.map((bar) => bar.rows))}%`;

function Histogram({ bars }: Pick<Profile, 'bars'>) {
  return (
    <ul className={classes.histogram} aria-label="Histogram">
      {bars.map(({ label, rows }, index) => (
        <li key={index} title={`${label}: ${countOf(rows, 'row')}`} aria-label={`${label}: ${countOf(rows, 'row')}`}>
          <div style={{ height: shareOfMost(rows, bars), minHeight: rows > 0 ? 1 : 0 }} />
        </li>
      ))}
    </ul>
  );
}

function TopValues({ bars }: Pick<Profile, 'bars'>) {
  return (
    <ul className={classes.top} aria-label="Commonest values">
      {bars.map(({ label, rows }, index) => (
        <li key={index} title={label} style={{ backgroundSize: `${shareOfMost(rows, bars)} 100%` }}>
          <span>
            <CellValue value={label} />
          </span>{' '}
          <span>{formatCount(rows)}</span>
        </li>
      ))}
    </ul>
  );
}
