/** The command, a setting or a file's path is wrong. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

export const EXIT_CODES = { failure: 1, usage: 2 };

export const HELP = `Tailgrad: VaR, CVaR and other risk measures, with sensitivities and confidence regions.

Usage
  tailgrad                  Run the API and a worker
  tailgrad api              Run the API alone
  tailgrad worker           Run a worker alone
  tailgrad run FILE         Compute one request with no server; FILE may be - for standard input

Options of run
  --json                    Print the result as JSON, not as a table
  --report FILE             Also write the report, a self-contained HTML page
  --csv FILE                Also write the result as CSV
  --dataset NAME=FILE       Read a dataset from this file. Otherwise its name is taken as a path from the
                            request's folder, with or without .csv, .tsv or .xlsx. A path may end in the
                            query options of an upload: 'prices=close.xlsx?sheet=EUR&dateOrder=dmy'

  -h, --help                Print this
  -v, --version             Print the version

Main settings, from the environment (docs/operations.md has all)
  HOST, PORT                Where the API listens; 127.0.0.1 and 3000
  REDIS_URL                 The Redis to use; with none, an embedded one
  DATA_DIR                  The embedded Redis's files; .tailgrad
  THREADS                   Compute threads of a worker, or of run; the cores available
  API_KEYS                  name:secret,name:secret; with none, the API listens only on loopback

Exit codes
  0  Success
  1  The request was refused, or the job or the service failed
  2  The command, a setting or a file's path is wrong
`;
