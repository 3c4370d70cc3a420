import { Select } from '@mantine/core';
import {
  CALCULATIONS,
  measureName,
  measureToSql,
  parseMeasure,
  type Calculation,
  type Measure,
} from '@/lib/edit/measure';
import { ColumnPicker } from './column-picker';
import { textOf, type ControlProps } from './control';
import classes from './forms.module.css';
import { BuilderOrSql } from './sql-control';
import { useDraft } from './use-draft';

const OPTIONS = Object.entries(CALCULATIONS).map(([value, { label }]) => ({ value, label }));

export function MeasureControl(props: ControlProps) {
  const { field, siblings, onChangeSiblings } = props;
  const [measure, hold] = useDraft(textOf(props.value), parseMeasure);
  function change(next: Measure) {
    const sql = measureToSql(next);
    const unnamed = siblings.name === undefined || siblings.name === measureName(measure ?? {});
    hold(next, sql);
    onChangeSiblings({ ...(unnamed && { name: measureName(next) }), [field.name]: sql });
  }
  const builder = measure && (
    <div className={classes.row}>
      <Select
        aria-label="Calculation"
        placeholder="Calculation"
        allowDeselect={false}
        data={OPTIONS}
        value={measure.calculation ?? null}
        onChange={(next) => change({ ...measure, calculation: next as Calculation })}
      />
      {measure.calculation !== 'rows' && (
        <ColumnPicker
          aria-label="Of column"
          value={measure.column}
          onChange={(column) => change({ ...measure, column })}
        />
      )}
    </div>
  );
  return <BuilderOrSql {...props} builder={builder} />;
}
