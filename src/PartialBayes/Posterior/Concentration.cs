using MathNet.Numerics;

namespace PartialBayes.Posterior;

/// <summary>
/// The Dirichlet process's concentration c given the number of clusters K, on a grid of log c. With c integrated out,
/// a partition has prior V(K) Π (size − 1)!, where V(K) = E[c^K Γ(c) / Γ(c + rows)]. One instance serves one chain.
/// </summary>
internal sealed class Concentration(int rows, double shape, double scale)
{
    // The grid runs from e⁻²⁵ to e⁹. A finer one would cost more for each new number of clusters.
    private const double Lowest = -25;
    private const double Step = 0.02;
    private const int Points = 1700;

    // A cell that is this far below the largest, in logs, is taken as empty.
    private const double Negligible = 40;

    // The part of each point's log mass that does not depend on K.
    private readonly double[] common =
    [
        .. from point in Enumerable.Range(0, Points)
           let c = Math.Exp(LogAt(point))
           select SpecialFunctions.GammaLn(c + 1) - Special.LogRising(rows, c) - c / scale,
    ];

    private readonly Dictionary<int, Law> laws = [];

    /// <summary>V(K + 1) / V(K): the weight of a new cluster beside the sizes of K others.</summary>
    public double NewClusterWeight(int clusters) => Math.Exp(Given(clusters + 1).LogMass - Given(clusters).LogMass);

    /// <summary>E[c / (c + rows)]: the mass that the base distribution keeps.</summary>
    public double BaseMass(int clusters) => Given(clusters).BaseMass;

    public double DrawLog(int clusters, RandomStream random)
    {
        int found = Array.BinarySearch(Given(clusters).Cumulative, random.Uniform());
        int cell = Math.Min(Points, found >= 0 ? found : ~found);
        return cell == 0
            ? Lowest + Math.Log(random.Uniform()) / (clusters - 1 + shape)
            : Lowest + (cell - random.Uniform()) * Step;
    }

    private static double LogAt(int point) => Lowest + (point + 0.5) * Step;

    private Law Given(int clusters)
    {
        if (laws.TryGetValue(clusters, out Law? law))
        {
            return law;
        }

        // Cell 0 is all below the grid, where only the power of c matters. With one cluster it holds nearly everything.
        double power = clusters - 1 + shape;
        double[] cells = new double[Points + 1];
        cells[0] = power * Lowest - Math.Log(power * Step);
        for (int point = 0; point < Points; point++)
        {
            cells[point + 1] = power * LogAt(point) + common[point];
        }

        double top = System.Numerics.Tensors.TensorPrimitives.Max<double>(cells);
        double sum = 0, baseMass = 0;
        for (int cell = 0; cell <= Points; cell++)
        {
            double mass = cells[cell] > top - Negligible ? Math.Exp(cells[cell] - top) : 0;
            baseMass += cell > 0 && mass > 0 ? mass / (1 + rows * Math.Exp(-LogAt(cell - 1))) : 0;
            sum += mass;
            cells[cell] = sum;
        }

        System.Numerics.Tensors.TensorPrimitives.Divide(cells, sum, cells);
        law = new(top + Math.Log(sum), baseMass / sum, cells);
        laws.Add(clusters, law);
        return law;
    }

    private sealed record Law(double LogMass, double BaseMass, double[] Cumulative);
}
