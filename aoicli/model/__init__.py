"""What a network is, how its links behave, and what is measured. No files and no flags."""
