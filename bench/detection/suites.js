import { noiseSeries } from './series.js';

/** Windows at the start of a series that are history only. */
export const WARM_UP = { hour: 168, day: 21, week: 12, month: 12 };

export const TARGET = { flagged: 0.04, caught: 0.92 };

const HOUSEHOLD = [
  ...['Global_active_power', 'Global_reactive_power', 'Voltage', 'Global_intensity'],
  ...['Sub_metering_1', 'Sub_metering_2', 'Sub_metering_3'],
];
const BIKE = ['temp', 'hum', 'windspeed', 'casual', 'registered'];
const SEOUL = [
  ...['Rented Bike Count', 'Temperature(°C)', 'Humidity(%)'],
  ...['Wind speed (m/s)', 'Visibility (10m)', 'Solar Radiation (MJ/m2)'],
];
const TAXI = ['trip_distance', 'fare_amount', 'tip_amount', 'total_amount', 'passenger_count'];
const TAXI_CATEGORIES = ['payment_type', 'VendorID', 'RatecodeID', 'trip_type', 'PULocationID'];
const FLIGHTS = ['delay', 'distance'];

/** From about 100 to about 1,000 flights a week. */
const SMALL_AIRPORTS = { column: 'origin', values: ['ABQ', 'BOI', 'DSM', 'FAT', 'MSN', 'TUL'] };
const DAYS_OFF_AND_ON = { column: 'workingday', values: ['0', '1'] };

/** The columns that the target is set on. */
export async function targetSeries(read) {
  return [
    ...(await read('household', 'week', 'numeric', HOUSEHOLD)),
    ...(await read('bike', 'week', 'numeric', BIKE)),
    ...(await read('seoul', 'week', 'numeric', SEOUL)),
  ];
}

export const OTHER_NUMBERS = {
  'Taxi, daily': (read) => read('taxi', 'day', 'numeric', TAXI),
  'Taxi in March, hourly': (read) => read('taxi', 'hour', 'numeric', TAXI, { from: '2022-03-01' }),
  'Flights, weekly': (read) => read('flights', 'week', 'numeric', FLIGHTS),
  'Flights, daily': (read) => read('flights', 'day', 'numeric', FLIGHTS),
  'Flights by small airport, weekly': (read) =>
    read('flights', 'week', 'numeric', FLIGHTS, { segment: SMALL_AIRPORTS }),
  'Household, daily': (read) => read('household', 'day', 'numeric', HOUSEHOLD),
  'Bike by working day, weekly': (read) => read('bike', 'week', 'numeric', BIKE, { segment: DAYS_OFF_AND_ON }),
  'Seoul rain and snow, weekly': (read) => read('seoul', 'week', 'numeric', ['Rainfall(mm)', 'Snowfall (cm)']),
  'Weather, monthly': (read) => read('weather', 'month', 'numeric', ['precipitation', 'temp_max', 'temp_min', 'wind']),
  'Random draws, 50 a week': () => noiseSeries(50, 262),
  'Random draws, 500 a week': () => noiseSeries(500, 112),
};

export const CATEGORIES = {
  'Taxi, daily': (read) => read('taxi', 'day', 'categorical', TAXI_CATEGORIES),
  'Flights, daily': (read) => read('flights', 'day', 'categorical', ['origin', 'destination']),
  'Flights, weekly': (read) => read('flights', 'week', 'categorical', ['origin', 'destination']),
  'Bike weather and holidays, weekly': (read) => read('bike', 'week', 'categorical', ['weathersit', 'holiday']),
  'Bird strikes, monthly': (read) =>
    read('birdstrikes', 'month', 'categorical', ['Phase of flight', 'Wildlife Size', 'Time of day']),
};

export const RAMPS = {
  'Taxi fare': (read) => read('taxi', 'day', 'numeric', ['fare_amount']),
  'Taxi distance': (read) => read('taxi', 'day', 'numeric', ['trip_distance']),
  'Flight distance': (read) => read('flights', 'day', 'numeric', ['distance']),
  'Flight delay': (read) => read('flights', 'day', 'numeric', ['delay']),
};

/** Any column will do, since only the rows are counted. */
export const VOLUMES = {
  'Bike, weekly': (read) => read('bike', 'week', 'numeric', ['cnt']),
  'Flights, daily': (read) => read('flights', 'day', 'numeric', ['delay']),
  'Taxi, daily': (read) => read('taxi', 'day', 'numeric', ['fare_amount']),
  'Taxi, hourly': (read) => read('taxi', 'hour', 'numeric', ['fare_amount']),
};
