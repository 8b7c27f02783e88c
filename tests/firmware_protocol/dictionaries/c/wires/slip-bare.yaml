# Nothing but samples.
framing: {slip: {}}
samples:
  fields: [{type: u8, bind: capacitance_pf}]
sweep: {start_hz: 1e5, stop_hz: 1e7, spacing: log, rate_hz: 1}
