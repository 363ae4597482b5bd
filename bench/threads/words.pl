# Builds and drops hashes of arrays of strings, as text-processing scripts do.
use strict;
use warnings;

my ($seed, $total) = (1, 0);
for my $round (1 .. 4) {
    my %lines_of;
    for my $number (1 .. 20000) {
        my $line = join ' ', map { $seed = $seed * 48271 % 2147483647; 'w' . $seed % 50000 } 1 .. 8;
        push @{ $lines_of{$_} }, "$number: $line" for split ' ', $line;
    }
    $total += length join "\n", @{ $lines_of{$_} } for sort keys %lines_of;
}
print "$total\n";
