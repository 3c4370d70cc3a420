import { Kbd, Modal, type ModalProps } from '@mantine/core';
import classes from './editor.module.css';
import { SHORTCUTS } from './shortcuts';

const LINES = [
  ...Object.values(SHORTCUTS).map(({ keys: [first = ''], does }) => [first, does]),
  ['Tab', 'Go to the next node'],
  ['Enter', 'Open the node’s settings'],
  ['Esc', 'Go back to the canvas'],
  ['← ↑ → ↓', 'Move the selection'],
  ['Shift', 'Click or drag to select several'],
  ['Ctrl C', 'Copy, also to another pipeline'],
  ['Ctrl X', 'Cut'],
  ['Ctrl V', 'Paste nodes or spreadsheet cells'],
];

export function ShortcutsDialog(props: Pick<ModalProps, 'opened' | 'onClose'>) {
  return (
    <Modal {...props} title="Shortcuts" size={720}>
      <dl className={classes.shortcuts}>
        {LINES.map(([keys = '', does]) => (
          <div key={keys}>
            <dt>{does}</dt>
            <dd>
              {keys.split(' ').map((key) => (
                <Kbd key={key} size="xs">
                  {key}
                </Kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
      On a Mac, Cmd does what Ctrl does.
    </Modal>
  );
}
