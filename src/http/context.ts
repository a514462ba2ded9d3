import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyTypeProvider,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { z } from 'zod';
import type { Services } from '../jobs/services.js';
import type { ThreadPool } from '../jobs/threads/pool.js';
import type { JobEvents } from '../store/events.js';
import type { RenderHandlers } from './render-thread.js';

/** Handlers send bytes that are already JSON, so the schemas type what comes in and only document what goes out. */
interface InputTypeProvider extends FastifyTypeProvider {
  validator: this['schema'] extends z.ZodType ? z.output<this['schema']> : unknown;
  serializer: unknown;
}

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  InputTypeProvider
>;

/** What the routes work with. */
export interface Context extends Services {
  changes: JobEvents;
  renderer: ThreadPool<RenderHandlers>;
  /** Aborted when the server begins to shut down. */
  closing: AbortSignal;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** The name of the caller's API key. */
    owner: string;
    /** The job that the request is about, for its line in the log. */
    jobId?: string;
    /** The caller's IP address. */
    address?: string;
    /** What a proxy puts before the service's paths, such as "/risk"; empty if nothing. */
    readonly pathPrefix: string;
  }

  interface FastifyContextConfig {
    /** The setting behind the route's `bodyLimit`. */
    bodyLimitSetting?: string;
  }
}
