using MathNet.Numerics;

namespace PartialBayes.Reference;

/// <summary>Exact p-values under a Dirichlet process, by summing over every partition of a few rows.</summary>
public static class Enumeration
{
    /// <param name="rows">The number of rows.</param>
    /// <param name="logEvidence">Of a cluster of rows.</param>
    /// <param name="tail">A row's tail area given its cluster.</param>
    public static double[] PValues(int rows, Func<int[], double> logEvidence, Func<int, int[], double> tail)
    {
        int[] Members(int set) => [.. Enumerable.Range(0, rows).Where(row => (set >> row & 1) == 1)];
        double[] weights = [.. Enumerable.Range(0, 1 << rows).Select(Members).Select(members =>
            members.Length == 0 ? 0 : Math.Exp(logEvidence(members)) * SpecialFunctions.Factorial(members.Length - 1))];
        double[] byCount = [.. Enumerable.Range(0, rows + 1).Select(clusters => clusters == 0 ? 0 : ConcentrationWeight(clusters, rows))];
        double[] chances = new double[1 << rows];
        double total = 0;
        foreach (int[] partition in Partitions((1 << rows) - 1))
        {
            double weight = partition.Aggregate(byCount[partition.Length], (product, set) => product * weights[set]);
            total += weight;
            Array.ForEach(partition, set => chances[set] += weight);
        }

        return [.. Enumerable.Range(0, rows).Select(row =>
            Enumerable.Range(0, 1 << rows).Where(set => (set >> row & 1) == 1).Sum(set => chances[set] / total * tail(row, Members(set))))];
    }

    // E[c^K Γ(c) / Γ(c + rows)], up to a constant. Below e^−30 only the power of c matters.
    private static double ConcentrationWeight(int clusters, int rows)
    {
        double power = clusters - 1 + PaperPrior.Shape;
        double Integrand(double log) => Math.Exp(log) is var c
            ? Math.Exp(power * log - PaperPrior.Rate * c + SpecialFunctions.GammaLn(c + 1) - SpecialFunctions.GammaLn(c + rows))
            : 0;
        return Integrand(-30) / power + MathNet.Numerics.Integration.SimpsonRule.IntegrateComposite(Integrand, -30, 10, 4000);
    }

    private static IEnumerable<int[]> Partitions(int set) => set == 0
        ? [[]]
        : Enumerable.Range(1, set).Where(part => (part & set) == part && (part & set & -set) != 0)
            .SelectMany(part => Partitions(set & ~part).Select(rest => (int[])[part, .. rest]));
}
