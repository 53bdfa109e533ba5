const DAY_MS = 86_400_000;
/** The last day that is closed on the test service's clock. */
const LAST_DAY = Date.parse('2026-01-04');
const [DAYS, ROWS] = [40, 160];

/** With a quote for SQL to escape, and markup that must stay text. */
export const ODD_COUNTRY = "<img src=x>d'Or";
export const ODD_ROWS = ROWS / 4;

/** Days of orders from four countries. On the last, one country's amounts are `factor` times as large. */
export function orders(factor = 100) {
  return Array.from({ length: DAYS * ROWS }, (_, index) => {
    const [day, row] = [Math.floor(index / ROWS), index % ROWS];
    const country = ['DE', 'FR', 'US', ODD_COUNTRY][row % 4];
    const amount = 20.5 + ((row * 37 + day * 11) % 97) / 4;
    return {
      t: new Date(LAST_DAY - (DAYS - 1 - day) * DAY_MS + row * 60_000).toISOString(),
      country,
      amount: day === DAYS - 1 && country === ODD_COUNTRY ? factor * amount : amount,
    };
  });
}

export async function checkedOrders(service, name: string, { factor = 100, ...settings } = {}) {
  await service.register({ name, time: { columns: ['t'] }, window: 'day', ...settings });
  await service.upload(name, orders(factor));
  await service.run(name);
}
