import { noiseSeries } from './series.js';

/** Windows at the start of a series that are history only. */
export const WARM_UP = { hour: 168, day: 21, week: 12, month: 12 };

const HOUSEHOLD = [
  ...['Global_active_power', 'Global_reactive_power', 'Voltage', 'Global_intensity'],
  ...['Sub_metering_1', 'Sub_metering_2', 'Sub_metering_3'],
];
const TAXI = ['trip_distance', 'fare_amount', 'tip_amount', 'total_amount', 'passenger_count'];
const TAXI_CATEGORIES = ['payment_type', 'VendorID', 'RatecodeID', 'trip_type', 'PULocationID'];
const FLIGHTS = ['delay', 'distance'];

/** From about 100 to about 1,000 flights a week. */
const SMALL_AIRPORTS = ['ABQ', 'BOI', 'DSM', 'FAT', 'MSN', 'TUL'];

/** The columns that the target is set on, and the only real data that the rule's constants were chosen on. */
export async function targetSeries(read) {
  return [
    ...(await read('household', 'week', 'numeric', HOUSEHOLD)),
    ...(await read('bike', 'week', 'numeric', ['temp', 'hum', 'windspeed', 'casual', 'registered'])),
    ...(await read('seoul', 'week', 'numeric', ['rented', 'temperature', 'humidity', 'wind', 'visibility', 'solar'])),
  ];
}

async function smallAirports(read) {
  const series = [];
  for (const airport of SMALL_AIRPORTS) {
    series.push(...(await read('flights', 'week', 'numeric', FLIGHTS, `origin = '${airport}'`)));
  }
  return series;
}

export const OTHER_NUMBERS = {
  'Bike and Seoul, other columns, weekly': async (read) => [
    ...(await read('bike', 'week', 'numeric', ['atemp', 'cnt'])),
    ...(await read('seoul', 'week', 'numeric', ['dew_point'])),
  ],
  'Seoul rain and snow, weekly': (read) => read('seoul', 'week', 'numeric', ['rain', 'snow']),
  'Flights, weekly': (read) => read('flights', 'week', 'numeric', FLIGHTS),
  'Flights of six small airports, weekly': smallAirports,
  'Bird strike speeds, monthly': (read) => read('birdstrikes', 'month', 'numeric', ['Speed IAS in knots']),
  'Flights, daily': (read) => read('flights', 'day', 'numeric', FLIGHTS),
  'Taxi, daily': (read) => read('taxi', 'day', 'numeric', TAXI),
  'Household, daily': (read) => read('household', 'day', 'numeric', HOUSEHOLD),
  'Flights in January, hourly': (read) => read('flights', 'hour', 'numeric', FLIGHTS, `moment < '2001-02-01'`),
  'Taxi in March, hourly': (read) => read('taxi', 'hour', 'numeric', TAXI, `moment >= '2022-03-01'`),
  'Independent draws, 50 a week': () => noiseSeries(50, 262),
  'Independent draws, 500 a week': () => noiseSeries(500, 112),
  'Independent draws, 10,000 a week': () => noiseSeries(10_000, 37),
};

export const CATEGORIES = {
  'Taxi, daily': (read) => read('taxi', 'day', 'categorical', TAXI_CATEGORIES),
  'Flights, daily': (read) => read('flights', 'day', 'categorical', ['origin', 'destination']),
  'Flights, weekly': (read) => read('flights', 'week', 'categorical', ['origin', 'destination']),
  'Bird strikes, monthly': (read) =>
    read('birdstrikes', 'month', 'categorical', ['Phase of flight', 'Wildlife Size', 'Time of day']),
};

export async function rampSeries(read) {
  return [
    ...(await read('taxi', 'day', 'numeric', ['trip_distance', 'fare_amount'])),
    ...(await read('flights', 'day', 'numeric', FLIGHTS)),
  ];
}

/** Any column will do, since only the rows are counted. */
export const VOLUMES = {
  'Bike, weekly': (read) => read('bike', 'week', 'numeric', ['cnt']),
  'Flights, daily': (read) => read('flights', 'day', 'numeric', ['delay']),
  'Taxi, daily': (read) => read('taxi', 'day', 'numeric', ['fare_amount']),
  'Taxi, hourly': (read) => read('taxi', 'hour', 'numeric', ['fare_amount']),
};
