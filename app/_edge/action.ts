import {
  ACTION_INPUTS,
  type ActionName,
  type ActionResult,
  type ParsedActionInput,
  type ServerAction,
} from '@/lib/api/actions';
import { explainFailure } from './explain-failure';
import { parseJsonInput } from './parse-input';

/** Every server action is made here: it parses its input, and answers an error with a message. */
export function action<Name extends ActionName>(
  name: Name,
  handle: (input: ParsedActionInput<Name>) => Promise<ActionResult<Name>>,
): ServerAction {
  return async (text) => {
    try {
      const input = parseJsonInput(ACTION_INPUTS[name], text) as ParsedActionInput<Name>;
      return { result: JSON.stringify((await handle(input)) ?? null) };
    } catch (error) {
      return { error: explainFailure(error).message };
    }
  };
}
