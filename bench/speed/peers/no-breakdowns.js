// Loaded into a service before its own code, to show what breakdowns cost. No setting turns them off.
import { breakdownKind } from '../../../dist/lib/aggregates/breakdown/kind.js';

breakdownKind.count = () => undefined;
