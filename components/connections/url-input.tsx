import { TextInput } from '@mantine/core';
import { useState } from 'react';
import type { Connection } from '@/lib/connections/declaration';
import { connectionDeclarationOf, connectionFromUrl } from '@/lib/connections/registry';
import { messageOf } from '@/lib/errors';

interface Props {
  example: string;
  /** The only kind that will do. */
  kind?: string;
  onRead(connection: Connection): void;
}

/** Fills in the form from a URL, and then forgets it, as it may show a password. */
export function UrlInput({ example, kind, onRead }: Props) {
  const [url, setUrl] = useState('');
  const [error, setError] = useState<string>();

  function read(text: string): Connection | string {
    try {
      const connection = connectionFromUrl(text);
      if (kind === undefined || connection.kind === kind) return connection;
      return `That URL is for ${connectionDeclarationOf(connection.kind).label}. Write it like ${example}.`;
    } catch (problem) {
      return messageOf(problem);
    }
  }
  function change(text: string) {
    const result = read(text);
    setUrl(text);
    // An error that waited for the focus to leave would move the button that is being clicked.
    setError(text && typeof result === 'string' ? result : undefined);
    if (typeof result !== 'string') onRead(result);
  }

  return (
    <TextInput
      size="xs"
      label="URL"
      description="Paste one to fill in the fields below."
      placeholder={example}
      autoComplete="off"
      spellCheck={false}
      value={url}
      error={error}
      onChange={(event) => change(event.currentTarget.value)}
      onBlur={() => error || setUrl('')}
    />
  );
}
