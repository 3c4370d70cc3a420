import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import type { Measure } from '@/server/connectors/scan';
import { columnsOf, inputOf, type Plan, type Step } from '@/server/plan/plan';

function measureColumn(measure: Measure): Column {
  if (measure.function === 'count') return { name: measure.name, type: 'BIGINT' };
  const type = parseType(measure.column.type);
  const sum = type.kind === 'decimal' ? `DECIMAL(38,${type.scale})` : 'HUGEINT';
  return { name: measure.name, type: measure.function === 'sum' ? sum : measure.column.type };
}

/** The steps with the columns that really flow. A source that aggregates gives its groups and measures. */
export function asScanned(steps: Plan['steps']): Plan['steps'] {
  const scanned = new Map<string, Step>();
  for (const [id, step] of steps) {
    let output = step.outputs.output;
    if (step.kind === 'source' && step.scan.measures)
      output = [...step.scan.columns, ...step.scan.measures.map(measureColumn)].map((column) => ({
        ...column,
        parents: [],
      }));
    else if (step.kind === 'transform' && step.pushed) output = columnsOf(scanned, inputOf(step));
    scanned.set(id, { ...step, outputs: { ...step.outputs, output } });
  }
  return scanned;
}
