// Prints five weeks of made-up orders as CSV. On the last day, amounts from Brazil are in cents.
const COUNTRIES = ['US', 'US', 'DE', 'FR', 'BR'];
const [DAYS, ORDERS_A_DAY] = [35, 400];

let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;

console.log('created_at,country,amount');
for (let order = 0; order < DAYS * ORDERS_A_DAY; order++) {
  const day = order / ORDERS_A_DAY;
  const country = COUNTRIES[Math.floor(random() * COUNTRIES.length)];
  const amount = (10 + 60 * random()) * (country === 'BR' && day >= DAYS - 1 ? 100 : 1);
  console.log([new Date(Date.UTC(2025, 1, 1) + day * 86_400_000).toISOString(), country, amount.toFixed(2)].join());
}
