import { Group, Input, Modal, Pagination } from '@mantine/core';
import { IconArrowsMaximize, IconX } from '@tabler/icons-react';
import { useState, type ClipboardEvent } from 'react';
import { parseCells, pasteCells, tableFromCells, withNewColumn, type TypedTable } from '@/lib/edit/pasted-cells';
import { AddButton } from './add-button';
import { listOf, settingsOf, textOf, type ControlProps } from './control';
import { FieldFrame } from './field-frame';
import classes from './forms.module.css';
import { IconButton } from './icon-button';
import { TypePicker } from './type-picker';

const PAGE = 25;

/** A typed-in table: the rows, under the names and types of the sibling `columns`. */
export function RowsControl(props: ControlProps) {
  const [large, setLarge] = useState(false);
  return (
    <FieldFrame
      {...props}
      action={
        <IconButton icon={IconArrowsMaximize} size="sm" label="Edit in a large window" onClick={() => setLarge(true)} />
      }
    >
      {!large && <Cells {...props} />}
      <Modal opened={large} onClose={() => setLarge(false)} title={props.field.title} size={1000}>
        <div className={classes.frame}>
          <Cells {...props} />
        </div>
      </Modal>
    </FieldFrame>
  );
}

function Cells({ field, path, value, siblings, onChangeSiblings, problems }: ControlProps) {
  const declared = listOf(siblings.columns)
    .map(settingsOf)
    .map(({ name, type }) => ({ name: textOf(name), ...(type !== undefined && { type: textOf(type) }) }));
  const table: TypedTable = {
    columns: declared.length > 0 ? declared : [{ name: 'column_1' }],
    rows: listOf(value).map((row) => listOf(row).map((cell) => (cell === null ? null : textOf(cell)))),
  };
  const { columns, rows } = table;
  const [wantedPage, setPage] = useState(1);
  // There is always one more row to type in.
  const pages = Math.ceil((rows.length + 1) / PAGE);
  const first = (Math.min(wantedPage, pages) - 1) * PAGE;
  const change = (next: TypedTable) => onChangeSiblings({ columns: next.columns, [field.name]: next.rows });
  const paste = (into: (cells: TypedTable['rows']) => TypedTable) => (event: ClipboardEvent) => {
    const text = event.clipboardData.getData('text/plain');
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    change(into(parseCells(text)));
  };
  return (
    <>
      <div className={classes.cells}>
        <table>
          <thead>
            <tr>
              {columns.map((column, index) => (
                <th key={index} scope="col">
                  <div className={classes.row} data-field={`columns.${index}`}>
                    <input
                      aria-label={`Name of column ${index + 1}`}
                      value={column.name}
                      onPaste={paste(tableFromCells)}
                      onChange={({ currentTarget }) =>
                        change({ rows, columns: columns.with(index, { ...column, name: currentTarget.value }) })
                      }
                    />
                    <IconButton
                      icon={IconX}
                      size="sm"
                      label={`Remove column ${index + 1}`}
                      disabled={columns.length === 1}
                      onClick={() =>
                        change({
                          columns: columns.toSpliced(index, 1),
                          rows: rows.map((row) => row.toSpliced(index, 1)),
                        })
                      }
                    />
                  </div>
                  <TypePicker
                    variant="unstyled"
                    aria-label={`Type of column ${index + 1}`}
                    placeholder="VARCHAR"
                    value={column.type ?? ''}
                    onChange={(type) =>
                      change({ rows, columns: columns.with(index, { name: column.name, ...(type && { type }) }) })
                    }
                  />
                </th>
              ))}
              <td />
            </tr>
          </thead>
          <tbody>
            {[...rows, []].slice(first, first + PAGE).map((cells, offset) => {
              const row = first + offset;
              return (
                <tr key={row}>
                  {columns.map(({ name }, index) => (
                    <td key={index} data-field={`${path}.${row}.${index}`}>
                      <input
                        aria-label={`${name}, row ${row + 1}`}
                        aria-invalid={problems.some((problem) => problem.field === `${path}.${row}.${index}`)}
                        placeholder={row < rows.length && cells[index] !== '' ? 'NULL' : ''}
                        value={cells[index] ?? ''}
                        onPaste={paste((pasted) => pasteCells(table, pasted, row, index))}
                        onChange={({ currentTarget }) =>
                          change(pasteCells(table, [[currentTarget.value || null]], row, index))
                        }
                      />
                    </td>
                  ))}
                  <td>
                    {row < rows.length && (
                      <IconButton
                        icon={IconX}
                        size="sm"
                        label={`Remove row ${row + 1}`}
                        onClick={() => change({ columns, rows: rows.toSpliced(row, 1) })}
                      />
                    )}
                  </td>
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      <Group justify="space-between" gap={4}>
        <AddButton onClick={() => change(withNewColumn(table))}>Add a column</AddButton>
        {pages > 1 && (
          <Pagination size="xs" withControls={false} total={pages} value={first / PAGE + 1} onChange={setPage} />
        )}
      </Group>
      <Input.Description>
        Paste cells into any cell, or into a column’s name to replace the whole table.
      </Input.Description>
    </>
  );
}
