// The image's health check. It needs no curl, which the image lacks.
const response = await fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).catch(() => undefined);
process.exit(response?.ok ? 0 : 1);
