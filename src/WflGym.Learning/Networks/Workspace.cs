using WflGym.Learning.Kernels;

namespace WflGym.Learning.Networks;

/// <summary>
/// Where a network keeps a batch on its way through. Networks may share one if each is done with its batch before the
/// next begins: an update is fastest while all that it touches stays in the cache.
/// </summary>
internal sealed class Workspace(int columns)
{
    private readonly Dictionary<(string Role, int Layer, int Units), Matrix> _matrices = [];

    public Matrix Activations(int layer, int units) => Get((nameof(Activations), layer, units), units, columns);

    public Matrix Normalised(int layer, int units) => Get((nameof(Normalised), layer, units), units, columns);

    /// <summary>Needed only within one product, so all layers of one width share it.</summary>
    public Matrix Transposed(int units) => Get((nameof(Transposed), 0, units), columns, units);

    private Matrix Get((string, int, int) key, int rows, int width)
    {
        if (!_matrices.TryGetValue(key, out var matrix))
        {
            matrix = new Matrix(rows, width);
            _matrices[key] = matrix;
        }

        return matrix;
    }
}
