#!/usr/bin/env perl
# A heuristic for tsasp-batch in Perl: shuffle the products, and make each one's units type by type.
#
#     optgap validate tsasp-batch --command "perl examples/batch_by_type.pl"
#
# The instance arrives as JSON on standard input. In JSON, types and products count from 1.
# The plan and its makespan go to standard output, also as JSON.
use strict;
use warnings;
use JSON::PP;
use List::Util qw(max shuffle);

my $instance = decode_json(do { local $/; <STDIN> });
srand($ENV{OPTGAP_SEED});

# The plan for one order of products. The machine's age is its work since the last maintenance,
# and it is maintained whenever the next unit would lose more to wear than that takes.
sub schedule {
    my @products = @_;
    my (@components, @maintenance_after);
    my ($now, $age, $assembled) = (0, 0, 0);
    for my $product (@products) {
        my $needs = $instance->{requirement}[$product - 1];
        for my $type (map { ($_) x $needs->[$_ - 1] } 1 .. @$needs) {
            my $rate = $instance->{deterioration}[$type - 1];
            if ($rate * $age > $instance->{maintenance}) {
                push @maintenance_after, scalar @components;
                ($now, $age) = ($now + $instance->{maintenance}, 0);
            }
            $now += $instance->{setup} if !@components || $components[-1] != $type;
            my $duration = $instance->{component_time}[$type - 1] + $rate * $age;
            ($now, $age) = ($now + $duration, $age + $duration);
            push @components, $type;
        }
        $assembled = max($assembled, $now) + $instance->{assembly_time}[$product - 1];
    }
    my %plan = (
        components        => [map { 0 + $_ } @components],
        maintenance_after => \@maintenance_after,
        products          => [map { 0 + $_ } @products],
    );
    return {plan => \%plan, objective => $assembled};
}

my @tries = map { schedule(shuffle(1 .. @{$instance->{assembly_time}})) } 1 .. 20;
my ($best) = sort { $a->{objective} <=> $b->{objective} } @tries;
print encode_json($best), "\n";
