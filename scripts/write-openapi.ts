// Writes openapi/openapi.json from the service itself. A test fails when the file is out of date.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLogger, startService } from '../src/cli/service.js';
import { readSettings } from '../src/cli/settings.js';

const dataDir = mkdtempSync(join(tmpdir(), 'tailgrad-'));
const service = await startService('api', readSettings({ PORT: '0', DATA_DIR: dataDir }), createLogger('error'));
try {
  const response = await fetch(`${service.url}/openapi.json`);
  if (!response.ok) throw new Error(`The service answered ${response.status}.`);
  mkdirSync('openapi', { recursive: true });
  writeFileSync('openapi/openapi.json', `${JSON.stringify(await response.json(), null, 2)}\n`);
} finally {
  await service.stop();
  rmSync(dataDir, { recursive: true });
}
