import { headers } from 'next/headers';
import type { Caller, Role } from '@/lib/api/access';
import {
  ACTION_INPUTS,
  type ActionName,
  type ActionResult,
  type ParsedActionInput,
  type ServerAction,
} from '@/lib/api/actions';
import { audited } from '@/server/auth/audit';
import { authorise } from '@/server/auth/authorise';
import { explainFailure } from './explain-failure';
import { parseJsonInput } from './parse-input';

/** Every server action is made here: it checks the role, parses its input, is audited, and answers an error with a message. */
export function action<Name extends ActionName>(
  name: Name,
  role: Role,
  handle: (input: ParsedActionInput<Name>, caller: Caller) => Promise<ActionResult<Name>>,
): ServerAction {
  return async (text) => {
    try {
      // Actions are for people. A token that could call them could make itself a successor, or an account.
      const caller = await authorise(new Headers({ Cookie: (await headers()).get('Cookie') ?? '' }), role, name);
      const input = parseJsonInput(ACTION_INPUTS[name], text) as ParsedActionInput<Name>;
      return { result: JSON.stringify((await audited(caller, name, input, () => handle(input, caller))) ?? null) };
    } catch (error) {
      const { message, status } = explainFailure(error);
      return { error: message, status };
    }
  };
}
