// What passes between the parts of a flow. A job has one checkpoint at a time, and none once it has finished.
import type { ChainableCommander } from 'ioredis';
import type { Connections } from './connection.js';
import { keys } from './keys.js';

const DROP_IF_FINISHED = `if redis.call('HGET', KEYS[1], 'status') ~= 'running' then redis.call('DEL', KEYS[2]) end`;

export interface CheckpointHeader {
  /** Unique to this checkpoint, so that a late part of an earlier one is never mistaken for one of its own. */
  round: string;
  engineVersion: string;
  parts: number;
  progress: [from: number, to: number];
  /** How many of the parts can run at once. */
  width: number;
  /** The size of the largest value that the flow is expected to store. */
  bytes: number;
}

export class CheckpointStore {
  constructor(private readonly connections: Connections) {}

  /** Replaces the job's checkpoint with the state of a run and the tasks of each part. */
  save(id: string, header: CheckpointHeader, state: Buffer, tasks: Buffer[]): Promise<void> {
    const key = keys.checkpoint(id);
    const parts = tasks.flatMap((bytes, part) => [`${header.round}:tasks:${part}`, bytes]);
    const fields = ['header', JSON.stringify(header), `${header.round}:state`, state, ...parts];
    return this.commit(
      id,
      this.connections
        .forSize(header.bytes)
        .multi()
        .del(key)
        .hset(key, ...fields),
    );
  }

  async header(id: string): Promise<CheckpointHeader | undefined> {
    const text = await this.connections.main.hget(keys.checkpoint(id), 'header');
    return text === null ? undefined : (JSON.parse(text) as CheckpointHeader);
  }

  /** Null if the checkpoint has been replaced or dropped. */
  read(
    id: string,
    header: CheckpointHeader,
    piece: 'state' | `${'tasks' | 'outputs'}:${number}`,
  ): Promise<Buffer | null> {
    return this.connections.forSize(header.bytes).hgetBuffer(keys.checkpoint(id), `${header.round}:${piece}`);
  }

  saveOutputs(id: string, header: CheckpointHeader, part: number, outputs: Buffer): Promise<void> {
    const transaction = this.connections.forSize(outputs.length).multi();
    return this.commit(id, transaction.hset(keys.checkpoint(id), `${header.round}:outputs:${part}`, outputs));
  }

  /** The parts whose outputs are not stored yet. */
  async missingParts(id: string, { round, parts }: CheckpointHeader): Promise<number[]> {
    const stored = new Set(await this.connections.main.hkeys(keys.checkpoint(id)));
    return Array.from({ length: parts }, (_, part) => part).filter((part) => !stored.has(`${round}:outputs:${part}`));
  }

  private async commit(id: string, transaction: ChainableCommander): Promise<void> {
    const replies = await transaction.eval(DROP_IF_FINISHED, 2, keys.job(id), keys.checkpoint(id)).exec();
    for (const [error] of replies ?? []) if (error) throw error;
  }
}
