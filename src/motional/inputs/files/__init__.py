"""Files as people save them: scan files, tables and spectra."""
