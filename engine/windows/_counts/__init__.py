"""The tuned sweep of counts: each replicate's best window, found exactly without scoring most windows.

A replicate needs only its best score. So the sweep asks of each window just whether it could beat the best so far,
and asks that of a whole *run* of consecutive windows at once, by comparing two integers.

Take 100 cases, and a replicate whose best score so far is 4. Round one centre, places 5 to 8 make a run:

    window's size       5     6     7     8
    expected cases   10.0  11.5  12.5  14.0
    cases               9    12    12    15

To score 4 where 10 are expected takes 20 cases, and where more are expected it takes more. No window of the run
expects fewer than the first, or holds more than the last. As 15 is less than 20, none can score 4, and the run is
dismissed without a logarithm. Had the last held 21, the run would wait with the few others that pass, and its four
windows would be scored in full. Low zones mirror this, with the count at the run's start.

    scoring    the score, and the table of the excess that it takes to reach any score
    table      up to 1,000 replicates side by side, a byte a count, so that one vector instruction serves dozens;
               adding up their rows; and how long the runs are
    runs       the thresholds of each run, and the full scoring of the runs that pass
    sweepers   the loop above; and, where places have many cases, a closer bound by the run's peak excess
    blocks     the loop for retrospective scans, which follows the excess and dismisses spans a block at a time
    ends       the real data's best score that ends in each period, which is a prospective scan's history
    few_people the one kind of study that the general sweep does quicker
    search     the search that the rest of the engine sees

Every shortcut changes the speed alone. The tests hold each against brute force and against `windows.statistics`.
"""
