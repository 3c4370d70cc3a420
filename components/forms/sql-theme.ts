import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

/** Made of the page's own colours, so that it follows light and dark. */
export const sqlTheme = [
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: [tags.keyword, tags.typeName], color: 'var(--app-accent)' },
      { tag: tags.string, color: 'var(--app-success)' },
      { tag: [tags.number, tags.bool, tags.null, tags.special(tags.name)], color: 'var(--app-warning)' },
      { tag: tags.comment, color: 'var(--mantine-color-dimmed)' },
    ]),
  ),
  EditorView.theme({
    '&': { fontSize: '12px' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': {
      fontFamily: 'var(--mantine-font-family-monospace)',
      lineHeight: '18px',
      fontVariantLigatures: 'none',
    },
    '.cm-content': { padding: '5px 2px', caretColor: 'var(--mantine-color-text)' },
    '.cm-content:focus-visible': { outline: 'none' },
    // Typing over a selection makes Chromium copy its first colour onto the line, where it would outlast a change of theme.
    '.cm-line': { color: 'inherit !important' },
    '.cm-placeholder': { color: 'var(--mantine-color-placeholder)' },
    '.cm-lintRange-error': {
      backgroundImage: 'none',
      textDecoration: 'underline wavy var(--app-danger)',
      textDecorationSkipInk: 'none',
    },
    '.cm-tooltip': {
      zIndex: '400',
      maxWidth: '420px',
      fontSize: '12px',
      color: 'var(--mantine-color-text)',
      background: 'var(--app-surface)',
      border: '1px solid var(--app-border)',
      borderRadius: '6px',
      boxShadow: 'var(--mantine-shadow-md)',
    },
    '.cm-tooltip.cm-tooltip-autocomplete > ul': {
      fontFamily: 'var(--mantine-font-family-monospace)',
      maxWidth: '380px',
      maxHeight: '200px',
      padding: '3px',
    },
    '.cm-tooltip.cm-tooltip-autocomplete > ul > li': { padding: '3px 6px', borderRadius: '4px' },
    '.cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]': {
      color: 'inherit',
      background: 'var(--mantine-primary-color-light)',
    },
    '.cm-completionDetail': { color: 'var(--mantine-color-dimmed)', fontStyle: 'normal' },
    '.cm-completionMatchedText': { textDecoration: 'none', fontWeight: '700' },
  }),
];
