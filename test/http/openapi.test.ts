import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import openapiTypescript, { astToString } from 'openapi-typescript';
import { chromium as playwright } from 'playwright-core';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { Client } from '../../bench/client.js';
import { chromium, describeWith, temporaryFolder, useService } from '../support/service.js';
import { tourTheApi } from './generated-client/tour.js';

const service = useService({ THREADS: '2', API_KEYS: 'desk:secret' });
const key = { authorization: 'Bearer secret' };
const folder = temporaryFolder();
const spec = JSON.parse(readFileSync('openapi/openapi.json', 'utf8'));
const { examples } = spec.paths['/v1/jobs'].post.requestBody.content['application/json'];

const ajv = new Ajv2020({ strict: false }).addSchema(spec, 'spec');
addFormats(ajv).addFormat('binary', true);

function expectToFit(path, value) {
  const pointer = path.map((step) => encodeURIComponent(String(step).replaceAll('/', '~1'))).join('/');
  const validate = ajv.getSchema(`spec#/${pointer}`);
  expect(validate, `the spec has ${path.join(' ')}`).toBeDefined();
  expect(validate(value) || validate.errors, path.join(' ')).toBe(true);
}

describe('the specification', () => {
  it('is current: `npm run openapi` writes it', async () => {
    expect((await service.client.call('GET', '/openapi.json')).json).toEqual(spec);
  });

  it('describes every field and parameter', () => {
    const bare = [];
    const visit = (node, path) => {
      if (typeof node !== 'object' || node === null) return;
      const fields = [
        ...Object.entries(node.properties ?? {}),
        ...(node.parameters?.map?.((one) => [one.name, one]) ?? []),
      ];
      for (const [name, field] of fields) {
        const target = field.$ref ? spec.components.schemas[field.$ref.split('/').at(-1)] : {};
        if (!(field.description ?? target.description)?.endsWith('.')) bare.push(`${path}/${name}`);
      }
      for (const [name, child] of Object.entries(node)) if (name !== 'examples') visit(child, `${path}/${name}`);
    };
    visit(spec, '');
    expect(bare).toEqual([]);
  });

  it('tells the models apart by a discriminator', () => {
    const { discriminator } = spec.components.schemas.JobRequest.properties.model;
    expect(discriminator).toMatchObject({
      propertyName: 'type',
      mapping: { 'delta-gamma': '#/components/schemas/DeltaGammaModel' },
    });
  });
});

describe('the examples', () => {
  const DOUBTS = [
    'unread-columns',
    'suspicious-unit',
    'row-spacing',
    'price-jump',
    'stale-price',
    'no-correlation',
    'possible-total',
  ];
  const names = readdirSync('examples').flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);

  it('are all offered, and show every model', () => {
    expect(Object.keys(examples).sort()).toEqual(names.sort());
    const { mapping } = spec.components.schemas.JobRequest.properties.model.discriminator;
    expect(new Set(Object.values(examples).map(({ value }) => value.model.type))).toEqual(
      new Set(Object.keys(mapping)),
    );
  });

  it.concurrent.each(names)('%s runs as it stands, and fits the specification both ways', async (name) => {
    expectToFit(['components', 'schemas', 'JobRequest'], examples[name].value);
    const job = await new Client(service.client.url, key).run(examples[name].value);
    expect(job.error ?? job.status).toBe('succeeded');
    expectToFit(['components', 'schemas', 'Job'], job);
    expect(job.result?.warnings.filter(({ code }) => DOUBTS.includes(code))).toEqual([]);

    // What is stored must be a request again, and the same one.
    const stored = await service.client.call('GET', `/v1/jobs/${job.id}/request`, undefined, key);
    const schedule = await service.client.call(
      'PUT',
      `/v1/schedules/${name}`,
      { cron: '0 0 1 1 *', job: stored.json },
      key,
    );
    expect(schedule.json.job).toEqual(stored.json);
  });
});

describe('a client generated from the specification', () => {
  it('compiles', async () => {
    const types = join(folder, 'api.d.ts');
    writeFileSync(types, astToString(await openapiTypescript(structuredClone(spec), { defaultNonNullable: false })));
    const program = ts.createProgram([resolve('test/http/generated-client/tour.ts')], {
      strict: true,
      skipLibCheck: true,
      types: [],
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      paths: { 'generated-api': [types] },
    });
    const faults = ts
      .getPreEmitDiagnostics(program)
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
    expect(faults).toEqual([]);
  });

  it('calls every operation, and each reply fits the specification', async () => {
    const called = new Set();
    const estimate = await tourTheApi(service.client.url, key, async ({ request, response, schemaPath }) => {
      const method = request.method.toLowerCase();
      const reply = ['paths', schemaPath, method, 'responses', response.status];
      called.add(`${method} ${schemaPath}`);
      const [type] = response.headers.get('content-type')?.split(';') ?? [];
      if (!type) return void expect(spec.paths[schemaPath][method].responses).toHaveProperty(String(response.status));
      const body = await (type.endsWith('json') ? response.clone().json() : response.clone().text());
      expectToFit([...reply, 'content', type, 'schema'], body);
    });
    // The 99% quantile of a normal loss whose standard deviation is 20.
    expect(estimate).toBeNear(20 * 2.3263479, { within: 0.05 });
    const operations = Object.entries(spec.paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method} ${path}`),
    );
    expect(called).toEqual(new Set(operations));
  });
});

describeWith({ chromium }, 'Swagger UI', () => {
  it('authorizes, and runs a named example through "Try it out"', async () => {
    const browser = await playwright.launch({ executablePath: chromium, timeout: 0 });
    try {
      const page = await browser.newPage();
      page.setDefaultTimeout(0);
      const outside = [];
      page.on(
        'request',
        (request) =>
          /^http/.test(request.url()) && !request.url().startsWith(service.client.url) && outside.push(request.url()),
      );
      await page.goto(service.client.url);
      await page.getByRole('button', { name: 'Authorize' }).first().click();
      await page.locator('.modal-ux input').fill('secret');
      await page.locator('.modal-ux button.authorize').click();
      await page.locator('.modal-ux button.btn-done').click();

      const operation = page.locator('#operations-jobs-submitJob');
      await operation.locator('.opblock-summary-control').click();
      await operation.getByRole('button', { name: 'Try it out' }).click();
      await operation.locator('.examples-select select').selectOption('credit-loan-book');
      await operation.getByRole('button', { name: 'Execute' }).click();

      const shown = await operation.locator('.live-responses-table .microlight').first().textContent();
      expect(JSON.parse(shown)).toMatchObject({ status: 'succeeded', label: examples['credit-loan-book'].value.label });
      expect(outside).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});
