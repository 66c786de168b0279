"""The one representation that every format meets in. It needs numpy alone."""
