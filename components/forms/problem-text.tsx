import { use } from 'react';
import { piecesOf } from '@/lib/edit/named-settings';
import { FormScopeContext } from './form-scope';
import classes from './forms.module.css';

/** A message in which each setting that it names leads to that field. */
export function ProblemText({ children }: { children: string }) {
  const { settings } = use(FormScopeContext);
  return piecesOf(children, settings?.fields ?? []).map(({ text, setting }, index) =>
    setting === undefined ? (
      text
    ) : (
      <button key={index} type="button" className={classes.settingLink} onClick={() => settings?.goTo(setting)}>
        {text}
      </button>
    ),
  );
}
