// Calls a running app as a program would: through its routes, and its server actions by their ids in the build.
import { readFileSync } from 'node:fs';
import path from 'node:path';

type Credentials = Record<string, string>;
type Manifest = { node: Record<string, { exportedName: string }> };

/** Every server action that the build exposes, by name. */
export function actionIds(): Map<string, string> {
  const file = path.join(import.meta.dirname, '../../.next/server/server-reference-manifest.json');
  const { node } = JSON.parse(readFileSync(file, 'utf8')) as Manifest;
  return new Map(Object.entries(node).map(([id, { exportedName }]) => [exportedName, id]));
}

export class Client {
  constructor(
    readonly url: string,
    readonly credentials: Credentials = {},
  ) {}

  static async signedIn(url: string, email: string, password: string): Promise<Client> {
    const response = await new Client(url).send('POST', '/api/session', { email, password });
    if (!response.ok) throw new Error(await response.text());
    return new Client(url, {
      Cookie: response.headers
        .getSetCookie()
        .map((cookie) => cookie.split(';')[0])
        .join('; '),
    });
  }

  send(method: string, route: string, body?: unknown): Promise<Response> {
    return fetch(this.url + route, { method, headers: this.credentials, body: JSON.stringify(body) });
  }

  /** Throws unless the answer is 200. */
  async json<Result = Record<string, unknown>>(method: string, route: string, body?: unknown): Promise<Result> {
    const response = await this.send(method, route, body);
    if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    return (await response.json()) as Result;
  }

  async act(name: string, input: unknown): Promise<{ status: number; error?: string; result?: unknown }> {
    const headers = { ...this.credentials, 'Next-Action': actionIds().get(name) ?? '' };
    const response = await fetch(`${this.url}/pipelines`, {
      method: 'POST',
      headers,
      body: JSON.stringify([JSON.stringify(input)]),
    });
    const text = await response.text();
    const { result, ...rest } = JSON.parse(/^1:(.*)$/m.exec(text)?.[1] ?? text) as { result?: string };
    return { status: 200, ...rest, result: result && JSON.parse(result) };
  }

  /** Creates and publishes a pipeline, and gives its id. */
  async publish(name: string, nodes: object, rest: object = {}): Promise<string> {
    const { id } = await this.json<{ id: string }>('POST', '/api/v1/pipelines', {
      document: { format: 1, name, nodes, ...rest },
    });
    await this.json('POST', `/api/v1/pipelines/${id}/versions`);
    return id;
  }

  /** Runs the published version to its end. */
  async run(pipelineId: string): Promise<Record<string, unknown>> {
    const { id } = await this.json<{ id: string }>('POST', '/api/v1/runs', { pipelineId });
    await (await this.send('GET', `/api/v1/runs/${id}/events`)).text();
    return this.json('GET', `/api/v1/runs/${id}`);
  }
}
