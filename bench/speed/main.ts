// npm run bench [study …]
import { runStudies } from '../studies.js';
import { againstNumpy } from './against-numpy.js';
import { kernels } from './kernels.js';
import { scaling } from './scaling.js';
import { service } from './service.js';

await runStudies('performance.md', { numpy: againstNumpy, service, scaling, kernels });
