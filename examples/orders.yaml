channels:
  inbox: { type: webhook, url: 'http://127.0.0.1:4000', send: incidents }
datasets:
  orders: { time: { columns: [created_at] }, window: day, channels: [inbox] }
