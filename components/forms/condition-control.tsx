import { Autocomplete, Input, SegmentedControl, Select, TagsInput } from '@mantine/core';
import { IconX } from '@tabler/icons-react';
import { use, useState } from 'react';
import {
  clauseToSql,
  COMPARISONS,
  conditionToSql,
  isForText,
  operandCount,
  operandFor,
  parseCondition,
  type Clause,
  type Comparison,
  type Condition,
} from '@/lib/edit/condition';
import { familyOf } from '@/lib/types/family';
import { AddButton } from './add-button';
import { ColumnPicker } from './column-picker';
import { textOf, type ControlProps } from './control';
import { FormScopeContext, inputAt } from './form-scope';
import classes from './forms.module.css';
import { IconButton } from './icon-button';
import { BuilderOrSql } from './sql-control';
import { useDistinctValues } from './use-distinct-values';
import { useDraft } from './use-draft';

const BLANK: Clause = { comparison: '=', operands: [] };

export function ConditionControl(props: ControlProps) {
  const [condition, hold] = useDraft(textOf(props.value), parseCondition);
  function change(next: Condition) {
    const sql = conditionToSql(next);
    hold(next, sql);
    props.onChange(sql);
  }
  return (
    <BuilderOrSql {...props} builder={condition && <ConditionBuilder condition={condition} onChange={change} />} />
  );
}

function ConditionBuilder({ condition, onChange }: { condition: Condition; onChange(condition: Condition): void }) {
  const { joiner } = condition;
  const clauses = condition.clauses.length > 0 ? condition.clauses : [BLANK];
  return (
    <>
      {clauses.length > 1 && (
        <SegmentedControl
          size="xs"
          aria-label="How conditions combine"
          data={[
            { value: 'AND', label: 'All are true' },
            { value: 'OR', label: 'Any is true' },
          ]}
          value={joiner}
          onChange={(next) => onChange({ joiner: next === 'OR' ? 'OR' : 'AND', clauses })}
        />
      )}
      {clauses.map((clause, index) => (
        <div key={index} role="group" aria-label={`Condition ${index + 1}`} className={classes.item}>
          <div className={classes.frame}>
            <ClauseInputs
              clause={clause}
              onChange={(next) => onChange({ joiner, clauses: clauses.with(index, next) })}
            />
            {clauses.length > 1 && !clauseToSql(clause) && (
              <Input.Description>Left out until it is filled in.</Input.Description>
            )}
          </div>
          <IconButton
            icon={IconX}
            size="sm"
            label={`Remove condition ${index + 1}`}
            disabled={condition.clauses.length === 0}
            onClick={() => onChange({ joiner, clauses: clauses.toSpliced(index, 1) })}
          />
        </div>
      ))}
      <AddButton onClick={() => onChange({ joiner, clauses: [...clauses, BLANK] })}>Add a condition</AddButton>
    </>
  );
}

function ClauseInputs({ clause, onChange }: { clause: Clause; onChange(clause: Clause): void }) {
  const scope = use(FormScopeContext);
  const { column, comparison, operands } = clause;
  const typeOf = (name?: string) => inputAt(scope)?.columns?.find((each) => each.name === name)?.type;
  const operand = (text = '', of = column) =>
    text === '' ? undefined : operandFor(text, typeOf(of), scope.parameters);
  const family = familyOf(typeOf(column) ?? 'VARCHAR');
  const [focused, setFocused] = useState(false);
  const found = useDistinctValues(focused && family === 'text' ? column : undefined).data?.values ?? [];
  const suggestions = [
    ...new Set([
      ...(family === 'boolean' ? ['true', 'false'] : found.flatMap((value) => value || [])),
      ...scope.parameters.map((name) => `$${name}`),
    ]),
  ];
  const offered = (Object.keys(COMPARISONS) as Comparison[]).filter(
    (each) => each === comparison || family === 'text' || !isForText(each),
  );
  const count = operandCount(comparison);
  const input = {
    data: suggestions,
    limit: 50,
    spellCheck: false,
    placeholder: family === 'date' || family === 'timestamp' ? 'YYYY-MM-DD' : 'Value',
    onFocus: () => setFocused(true),
  };
  return (
    <>
      <div className={classes.row}>
        <ColumnPicker
          aria-label="Column"
          value={column}
          onChange={(next) =>
            onChange({ comparison, column: next, operands: operands.map((each) => operand(each?.text, next)) })
          }
        />
        <Select
          aria-label="Comparison"
          allowDeselect={false}
          maxDropdownHeight={320}
          data={offered.map((value) => ({ value, label: COMPARISONS[value].label }))}
          value={comparison}
          onChange={(next) => onChange({ ...clause, comparison: next as Comparison })}
        />
      </div>
      {count === 'any' ? (
        <TagsInput
          {...input}
          aria-label="Values"
          splitChars={[]}
          isDuplicate={(tag, tags) => tags.includes(tag)}
          value={operands.flatMap((each) => each?.text ?? [])}
          onChange={(texts) => onChange({ ...clause, operands: texts.map((text) => operand(text)) })}
        />
      ) : (
        count > 0 && (
          <div className={classes.row}>
            {(count === 1 ? ['Value'] : ['From', 'To']).map((label, index, labels) => (
              <Autocomplete
                key={label}
                {...input}
                aria-label={label}
                {...(operands[index]?.text === '' && { placeholder: 'Empty text' })}
                value={operands[index]?.text ?? ''}
                onChange={(text) =>
                  onChange({
                    ...clause,
                    operands: labels.map((_, at) => (at === index ? operand(text) : operands[at])),
                  })
                }
              />
            ))}
          </div>
        )
      )}
    </>
  );
}
