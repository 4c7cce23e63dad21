using MathNet.Numerics;
using MathNet.Numerics.Integration;

namespace PartialBayes.Reference;

/// <summary>Exact p-values under a Dirichlet process, by summing over every partition of a few rows.</summary>
public static class Enumeration
{
    /// <param name="rows">The number of rows.</param>
    /// <param name="logEvidence">Of a cluster of rows.</param>
    /// <param name="tail">A row's tail area given its cluster.</param>
    public static double[] PValues(int rows, Func<int[], double> logEvidence, Func<int, int[], double> tail)
    {
        // A set of rows is a mask of bits.
        int[] sets = [.. Enumerable.Range(0, 1 << rows)];
        static bool Holds(int set, int row) => (set >> row & 1) == 1;
        int[] Members(int set) => [.. Enumerable.Range(0, rows).Where(row => Holds(set, row))];
        double ClusterWeight(int[] members) =>
            members.Length == 0 ? 0 : Math.Exp(logEvidence(members)) * SpecialFunctions.Factorial(members.Length - 1);

        double[] weights = [.. sets.Select(Members).Select(ClusterWeight)];
        double[] byCount = [0, .. Enumerable.Range(1, rows).Select(clusters => ConcentrationWeight(clusters, rows))];
        double[] chances = new double[sets.Length];
        double total = 0;
        foreach (int[] partition in Partitions(sets[^1]))
        {
            double weight = partition.Aggregate(byCount[partition.Length], (product, set) => product * weights[set]);
            total += weight;
            Array.ForEach(partition, set => chances[set] += weight);
        }

        double PValue(int row) =>
            sets.Where(set => Holds(set, row)).Sum(set => chances[set] / total * tail(row, Members(set)));
        return [.. Enumerable.Range(0, rows).Select(PValue)];
    }

    // E[c^K Γ(c) / Γ(c + rows)], up to a constant. Below e^−30 only the power of c matters.
    private static double ConcentrationWeight(int clusters, int rows)
    {
        double power = clusters - 1 + PaperPrior.Shape;
        double Integrand(double log)
        {
            double c = Math.Exp(log);
            double logPrior = power * log - PaperPrior.Rate * c;
            return Math.Exp(logPrior + SpecialFunctions.GammaLn(c + 1) - SpecialFunctions.GammaLn(c + rows));
        }

        return Integrand(-30) / power + SimpsonRule.IntegrateComposite(Integrand, -30, 10, 4000);
    }

    // Each subset that holds the lowest row, with each partition of the rest.
    private static IEnumerable<int[]> Partitions(int set) => set == 0
        ? [[]]
        : from part in Enumerable.Range(1, set)
          where (part & set) == part && (part & set & -set) != 0
          from rest in Partitions(set & ~part)
          select (int[])[part, .. rest];
}
