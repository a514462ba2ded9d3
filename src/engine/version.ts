/** Changes whenever the same request and seed could give other bits. */
export const ENGINE_VERSION = '1.0.0';
