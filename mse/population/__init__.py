"""The numeric equations of one year, for forecasts, reference points and operating models.

Ages are the last axis of every table, and the axes before it broadcast. Estimators do not use
these: a mistake that they shared with the truth would pass every simulation test.
"""
