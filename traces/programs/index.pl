# Builds an index of made-up words to their lines, and one long report.
my ($seed, $report, %lines) = (1, '');
sub draw { $seed = ($seed * 1103515245 + 12345) % 2**31; return ($seed >> 8) % $_[0] }
for my $line (1 .. 2000) {
    my $text = join ' ', map { join '', map { chr 97 + draw(6) } 0 .. 1 + draw(5) } 0 .. draw(12);
    push @{ $lines{$_} }, $line for split ' ', $text;
}
$report .= "$_: @{ $lines{$_} }\n" for sort keys %lines;
print length $report, "\n";
