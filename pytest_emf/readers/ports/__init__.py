"""The files of an antenna with several ports: fields, waves, S-matrix, codebook and tuner."""
