import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { route } from '@/app/_edge/route';
import { ACTION_INPUTS } from '@/lib/api/actions';
import { startWarnings } from '@/server/runs/start-warnings';

// It changes nothing. It is a POST because it is given the whole document.
export const POST = route('editor', z.object({}), async (_, request) =>
  startWarnings(parseJsonInput(ACTION_INPUTS.startRun, await readBody(request))),
);
