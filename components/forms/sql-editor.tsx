'use client';

import { acceptCompletion, autocompletion, closeCompletion, type CompletionSource } from '@codemirror/autocomplete';
import { keywordCompletionSource, PostgreSQL, SQLDialect } from '@codemirror/lang-sql';
import { setDiagnostics } from '@codemirror/lint';
import { Prec } from '@codemirror/state';
import { EditorView, keymap, tooltips } from '@codemirror/view';
import { useCallbackRef } from '@mantine/hooks';
import CodeMirror from '@uiw/react-codemirror';
import { useEffect, useMemo, useState } from 'react';
import { useWorkbench } from '@/components/api/use-workbench';
import type { Problem } from '@/lib/errors';
import classes from './forms.module.css';
import { completeSql, type Vocabulary } from './sql-completions';
import { sqlTheme } from './sql-theme';

interface Props extends Omit<Vocabulary, 'functions'> {
  value: string;
  onChange(value: string): void;
  'aria-label': string;
  /** Called on Ctrl or Cmd and Enter. */
  onSubmit?(): void;
  placeholder?: string;
  /** The least height. It grows with the text. */
  lines?: number;
  /** Takes its parent's height instead. */
  fill?: boolean;
  /** The SQL is a database's own, so DuckDB's functions are not offered. */
  native?: boolean;
  /** Their spans are underlined. */
  problems?: Problem[];
}

// PostgreSQL's own list would colour everyday column names, such as name and value, as keywords.
const DIALECT = SQLDialect.define({
  ...PostgreSQL.spec,
  specialVar: '$',
  doubleDollarQuotedStrings: false,
  keywords:
    'all alter and anti as asc between by case cast create cross delete desc distinct drop else end except exclude exists filter from full group having ilike in inner insert intersect interval into is join left like limit not offset on or order outer over partition qualify right select semi set table then truncate union update using values when where with',
  types: 'bigint boolean decimal double hugeint integer timestamp timestamptz varchar',
});
const ALL_KEYWORDS = keywordCompletionSource(DIALECT, true);
const KEYWORDS: CompletionSource = (context) => (context.matchBefore(/[.$]\w*/) ? null : ALL_KEYWORDS(context));
const SETUP = {
  lineNumbers: false,
  foldGutter: false,
  highlightActiveLine: false,
  highlightActiveLineGutter: false,
  highlightSelectionMatches: false,
  autocompletion: false,
  closeBrackets: false,
  drawSelection: false,
  searchKeymap: false,
  syntaxHighlighting: false,
};

export function SqlEditor({
  value,
  'aria-label': label,
  placeholder,
  lines = 1,
  fill,
  native,
  problems = [],
  columns,
  tables,
  parameters,
  ...props
}: Props) {
  const [view, setView] = useState<EditorView>();
  const functions = useWorkbench('functions', native ? undefined : {}, { staleTime: Infinity }).data;
  // Stable, as CodeMirror is set up again, and closes its list, whenever one of them changes.
  const complete = useCallbackRef<CompletionSource>((context) =>
    completeSql({ columns, tables, parameters, functions })(context),
  );
  const change = useCallbackRef((text: string) => props.onChange(text));
  const submit = useCallbackRef((target: EditorView) => {
    closeCompletion(target);
    props.onSubmit?.();
    return true;
  });
  const extensions = useMemo(
    () => [
      DIALECT.language,
      sqlTheme,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      autocompletion({ override: [complete, KEYWORDS], icons: false }),
      Prec.highest(
        keymap.of([
          { key: 'Mod-Enter', run: submit },
          { key: 'Tab', run: acceptCompletion },
        ]),
      ),
      typeof document === 'undefined' ? [] : tooltips({ parent: document.body }),
    ],
    [label, complete, submit],
  );

  const marks = JSON.stringify(
    problems.flatMap(({ span, severity, message }) => (span ? [{ ...span, severity, message }] : [])),
  );
  useEffect(() => {
    if (!view) return;
    const within = (position: number) => Math.min(position, view.state.doc.length);
    const found: (Problem & { from: number; to: number })[] = JSON.parse(marks);
    view.dispatch(
      setDiagnostics(
        view.state,
        found.map((mark) => ({ ...mark, from: within(mark.from), to: within(mark.to) })),
      ),
    );
  }, [view, marks, extensions]);

  return (
    <CodeMirror
      className={classes.sql}
      data-fill={fill || undefined}
      data-invalid={problems.some(({ severity }) => severity === 'error') || undefined}
      theme="none"
      {...(fill ? { height: '100%' } : { minHeight: `${lines * 18 + 10}px`, maxHeight: '360px' })}
      basicSetup={SETUP}
      indentWithTab={false}
      {...{ value, placeholder, extensions }}
      onChange={change}
      onCreateEditor={setView}
    />
  );
}
