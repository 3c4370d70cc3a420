import { Badge, Button, Code, CopyButton } from '@mantine/core';
import { IconCheck, IconCopy, IconDownload, IconPencil } from '@tabler/icons-react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { IconButton } from '@/components/forms/icon-button';
import { OutputDownload } from '@/components/runs/output-download';
import { formFieldsOf } from '@/lib/edit/form-fields';
import { typesPin } from '@/lib/edit/pins';
import { countOf } from '@/lib/format';
import type { NodeDeclaration } from '@/lib/nodes/declaration';
import { GUARANTEE_MEANINGS } from '@/lib/runs/guarantee';
import type { Detection } from '@/lib/workbench/analysis';
import { Finding } from './finding';
import classes from './inspector.module.css';
import { PinButton } from './pin-button';
import { PositionFinding } from './position-finding';

interface Props {
  id: string;
  declaration: NodeDeclaration;
}

/** What is known of a source or target before it runs. */
export function Findings(props: Props) {
  const { id, declaration } = props;
  const { detected = [], outputs, estimatedRows, pushdown, load } = useEditor(({ analysis }) => analysis[id]) ?? {};
  const progress = useEditor((state) => (state.progress.get(id)?.file ? state.progress.get(id) : undefined));
  const isIncremental = useEditor(({ document }) =>
    Boolean(document.nodes[id]?.cursorColumn ?? document.nodes[id]?.onlyNewFiles),
  );
  const columns = outputs?.output ?? [];
  const pin = typesPin(declaration, columns);
  const size = estimatedRows === undefined ? undefined : `about ${countOf(estimatedRows, 'row')}`;
  return (
    <>
      {progress?.file && (
        <OutputDownload progress={{ ...progress, file: progress.file }}>
          {(link, name) => (
            <Button component="a" {...link} variant="light" leftSection={<IconDownload size={14} aria-hidden />}>
              Download {name}
            </Button>
          )}
        </OutputDownload>
      )}
      {detected.length > 0 && (
        <Finding title="Detected" aside={size}>
          <dl>
            {detected.map((detection) => (
              <Detected key={detection.label} {...props} detection={detection} />
            ))}
            {pin && (
              <Detected {...props} detection={{ label: 'Types', value: countOf(columns.length, 'column'), pin }} />
            )}
          </dl>
        </Finding>
      )}
      {isIncremental && <PositionFinding node={id} />}
      {pushdown && (
        <Finding title="Done by the database" aside={size}>
          {pushdown.pushed.length === 0 ? (
            <p>Nothing but the read: all rows and columns are fetched.</p>
          ) : (
            <ul>
              {pushdown.pushed.map((line) => (
                <li key={line}>{line}</li>
              ))}
            </ul>
          )}
          <Statement label="the query" sql={pushdown.sql} />
        </Finding>
      )}
      {load && (
        <Finding
          title="Guarantee"
          aside={
            <Badge
              color={load.guarantee === 'at least once' ? 'yellow' : 'green'}
              title={GUARANTEE_MEANINGS[load.guarantee]}
            >
              {load.guarantee}
            </Badge>
          }
        >
          <p>{load.reason}</p>
        </Finding>
      )}
      {!!load?.statements.length && (
        <Finding title="The run will change the schema">
          <Statement label="the statements" sql={load.statements.join(';\n\n')} />
        </Finding>
      )}
    </>
  );
}

function Detected({ id, declaration, detection: { label, value, pin } }: Props & { detection: Detection }) {
  const { open } = useEditorStore().getState();
  const field = formFieldsOf(declaration.settings).find(({ name, title }) =>
    pin ? Object.hasOwn(pin, name) : title === label,
  );
  return (
    <div>
      <dt title={label}>{label}</dt>
      <dd>
        <span title={value}>{value}</span>
        {pin && <PinButton id={id} what={label} pin={pin} />}
        {field && (
          <IconButton icon={IconPencil} size="sm" label={`Override ${label}`} onClick={() => open(id, field.name)} />
        )}
      </dd>
    </div>
  );
}

function Statement({ label, sql }: { label: string; sql: string }) {
  return (
    <div className={classes.statement}>
      <Code block tabIndex={0}>
        {sql}
      </Code>
      <CopyButton value={sql}>
        {({ copied, copy }) => (
          <IconButton icon={copied ? IconCheck : IconCopy} size="sm" label={`Copy ${label}`} onClick={copy} />
        )}
      </CopyButton>
    </div>
  );
}
