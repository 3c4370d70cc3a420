import type { Problem } from '@/lib/errors';
import type { NodeDeclaration } from '@/lib/nodes/declaration';
import { fieldAt, formFieldsOf } from './form-fields';
import { withTitles } from './named-settings';

/** Whether the problem is only that something has not been filled in or connected yet. */
export function isUnfinished({ message, field }: Problem): boolean {
  return [`"${field}" is missing.`, `"${field}" needs at least 1.`, `Nothing is connected to "${field}".`].includes(
    message,
  );
}

/** The message, with the form's words for settings in place of the file's. */
export function describeProblem(problem: Problem, declaration: NodeDeclaration | undefined): string {
  return withTitles(withOwnTitle(problem, declaration), declaration);
}

function withOwnTitle(problem: Problem, declaration: NodeDeclaration | undefined): string {
  const { message, field } = problem;
  if (field === undefined || !declaration) return message;
  const port = declaration.inputs.find(({ name }) => name === field);
  if (port && isUnfinished(problem))
    return declaration.inputs.length > 1 ? `Connect the ${port.label.toLowerCase()} input.` : 'Connect an input.';
  const title = fieldAt(formFieldsOf(declaration.settings), field)?.title;
  if (!title || message.includes('is not a setting')) return message;
  return isUnfinished(problem)
    ? `Fill in “${title}”.`
    : message.startsWith(`"${field}"`)
      ? `“${title}”${message.slice(field.length + 2)}`
      : message;
}
