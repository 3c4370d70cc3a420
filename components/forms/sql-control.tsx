import { Button } from '@mantine/core';
import { use, useState, type ReactNode } from 'react';
import { sqlName } from '@/lib/edit/sql-name';
import { textOf, type ControlProps } from './control';
import { FieldFrame } from './field-frame';
import { FormScopeContext, inputAt } from './form-scope';
import { SqlEditor } from './sql-editor';

function ScopedEditor({ field, value, onChange, problems }: ControlProps) {
  const scope = use(FormScopeContext);
  const tables = scope.inputs.map(({ alias, columns }) => ({ name: sqlName(alias), columns }));
  const own =
    field.widget === 'query'
      ? { lines: 8, tables, placeholder: `SELECT * FROM ${tables[0]?.name ?? '…'}` }
      : {
          lines: field.required && field.widget === 'native-sql' ? 5 : 1,
          native: field.widget === 'native-sql',
          columns: inputAt(scope, field.port)?.columns,
          placeholder: field.placeholder,
        };
  return (
    <SqlEditor
      aria-label={field.title}
      value={textOf(value)}
      onChange={onChange}
      problems={problems}
      parameters={scope.parameters}
      {...own}
    />
  );
}

export function SqlControl(props: ControlProps) {
  return (
    <FieldFrame {...props}>
      <ScopedEditor {...props} />
    </FieldFrame>
  );
}

/** SQL that can also be put together from pickers. `builder` is absent when it cannot show what the SQL says. */
export function BuilderOrSql({ builder, ...props }: ControlProps & { builder?: ReactNode }) {
  const [asSql, setAsSql] = useState(!builder);
  if (!builder && !asSql) setAsSql(true);
  const action = builder && (
    <Button variant="subtle" size="compact-xs" h={18} onClick={() => setAsSql(!asSql)}>
      {asSql ? 'Use the builder' : 'Write SQL'}
    </Button>
  );
  return (
    <FieldFrame {...props} action={action}>
      {asSql ? <ScopedEditor {...props} /> : builder}
    </FieldFrame>
  );
}
