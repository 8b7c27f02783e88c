# A sounding rocket's PCM matrix at 640 kbit/s, as a raw stream or as a Chapter 10 file (.ch10).
bits_per_s: 640000
pcm:
  sync: FE 6B 28 40
  word_bits: 16
  words: 98          # after the sync pattern, so a minor frame is 1600 bits
  counter_word: 1
  minor_frames: 256
  slots: [11-98]     # each holds one byte of the probe's serial stream, in its low bits
  valid_bit: 15
