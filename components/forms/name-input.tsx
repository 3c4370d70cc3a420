import { useState, type ComponentProps } from 'react';
import classes from './forms.module.css';

type Props = Omit<ComponentProps<'input'>, 'value' | 'onChange'> & { value: string; onChange(name: string): void };

/** A name that looks like a heading. It changes on Enter or on leaving, and Escape takes back what was typed. */
export function NameInput({ value, onChange, className = '', ...props }: Props) {
  const [typed, setTyped] = useState<string>();
  function commit() {
    if (typed !== undefined && typed.trim() !== value) onChange(typed.trim());
    setTyped(undefined);
  }
  return (
    <input
      {...props}
      className={`${classes.name} ${className}`}
      spellCheck={false}
      autoComplete="off"
      title={value}
      value={typed ?? value}
      onChange={({ currentTarget }) => setTyped(currentTarget.value)}
      onBlur={commit}
      onKeyDown={(event) => {
        if (event.key === 'Enter') commit();
        if (event.key !== 'Escape' || typed === undefined) return;
        event.stopPropagation();
        setTyped(undefined);
      }}
    />
  );
}
