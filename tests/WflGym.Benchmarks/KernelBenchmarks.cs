using BenchmarkDotNet.Attributes;
using WflGym.Learning.Kernels;
using WflGym.Learning.Optimisers;

namespace WflGym.Benchmarks;

/// <summary>The kernels of one 100 × 100 layer on 64 states, at the widest vectors that the processor has.</summary>
public unsafe class KernelBenchmarks
{
    private const int Units = 100;
    private const int States = 64;

    private readonly Dictionary<string, Action> _kernels = VectorWidth.Widest.Lanes switch
    {
        16 => Kernels<Lanes512>(),
        8 => Kernels<Lanes256>(),
        _ => Kernels<Lanes128>(),
    };

    private Action _kernel = null!;

    public IEnumerable<string> Names => _kernels.Keys;

    [ParamsSource(nameof(Names))]
    public string Kernel { get; set; } = "";

    [GlobalSetup]
    public void Setup() => _kernel = _kernels[Kernel];

    [Benchmark]
    public void Run() => _kernel();

    private static Dictionary<string, Action> Kernels<T>()
        where T : struct, ILanes<T>
    {
        var random = new NumpyRandom(0);
        Matrix weights = Draw(1, Units * Units);
        Matrix gradient = Draw(1, Units * Units);
        Matrix input = Draw(Units, States);
        Matrix output = Draw(Units, States);
        Matrix transposed = new(States, Units);
        Matrix vector = Draw(1, Units);
        Matrix results = new(1, Units);
        var tracker = new Tracker<T>(TrackerState.Initial(new float[Units * Units], 1));
        return new()
        {
            ["product"] = () =>
                new Product
                {
                    A = weights.Data,
                    ARowStep = Units,
                    AColumnStep = 1,
                    B = input.Data,
                    BStride = States,
                    C = output.Data,
                    CStride = States,
                    Rows = Units,
                    Depth = Units,
                    Columns = States,
                }.Run<T>(),
            ["transpose"] = () => RowKernels<T>.Transpose(input, transposed),
            ["matrix by vector"] = () =>
                RowKernels<T>.Dots(weights.Data, Units, Units, vector.Data, Units, results.Data, 1),
            ["layer norm"] = () => LayerNormKernels<T>.Forward(input, output, results.Data, States),
            ["AdaTerm"] = () => tracker.AdaTermStep(weights.Data, gradient.Data, 1e-9f),
            ["CAT-soft"] = () => tracker.CatSoftUpdate(weights.Data),
        };

        Matrix Draw(int rows, int columns)
        {
            var matrix = new Matrix(rows, columns);
            for (int i = 0; i < rows * columns; i++)
            {
                matrix[i / columns, i % columns] = (float)random.NextNormal();
            }

            return matrix;
        }
    }
}
