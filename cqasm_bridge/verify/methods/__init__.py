"""One way to decide a comparison in each file or folder, as the manual's table lists them."""
