using System.Runtime.CompilerServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Culling;

/// <summary>
/// Stands in for a model's explicit contact pairs,
/// and gives each the parameters that MuJoCo would derive from its geoms.
/// </summary>
internal sealed unsafe class PairList
{
    private const int ExplicitPairsOnly = 1;
    private const int ReferenceLength = 2;
    private const int ImpedanceLength = 5;

    private readonly Model222* _model;

    // The model points into these, and frees only its own block.
    private readonly List<Array> _pinned = [];

    public PairList(Model222* model, int capacity)
    {
        _model = model;
        model->CollisionMode = ExplicitPairsOnly;
        model->PairFirst = Allocate<int>(capacity);
        model->PairSecond = Allocate<int>(capacity);
        model->PairDimension = Allocate<int>(capacity);
        model->PairMargin = Allocate<double>(capacity);
        model->PairGap = Allocate<double>(capacity);
        model->PairFriction = Allocate<double>(5 * capacity);
        model->PairSolverReference = Repeat(model->GeomSolverReference, ReferenceLength, capacity);
        model->PairSolverImpedance = Repeat(model->GeomSolverImpedance, ImpedanceLength, capacity);
    }

    /// <summary>
    /// Whether a geom's contacts are as soft as the first geom's.
    /// Only then can all pairs share the solver's parameters.
    /// </summary>
    public static bool HasCommonSoftness(Model222* model, int geom) =>
        model->GeomPriority[geom] == model->GeomPriority[0]
        && model->GeomSolverMix[geom] == model->GeomSolverMix[0]
        && IsSameAsFirst(model->GeomSolverReference, ReferenceLength, geom)
        && IsSameAsFirst(model->GeomSolverImpedance, ImpedanceLength, geom);

    /// <summary>
    /// The pairs that MuJoCo's filters let collide.
    /// They come in its own order, by bodies and then geoms, on which rounding depends.
    /// </summary>
    public static IEnumerable<(int First, int Second)[]> AllowedByBodies(Model222* model)
    {
        var pairs = new SortedDictionary<(int, int), List<(int, int)>>();
        for (int first = 0; first < model->GeomCount; first++)
        {
            for (int second = first + 1; second < model->GeomCount; second++)
            {
                var bodies = (model->GeomBody[first], model->GeomBody[second]);
                if (MayCollide(model, first, second))
                {
                    pairs.TryAdd(bodies, []);
                    pairs[bodies].Add((first, second));
                }
            }
        }

        return pairs.Values.Select(group => group.ToArray());
    }

    public double MarginOf(int first, int second) => Math.Max(_model->GeomMargin[first], _model->GeomMargin[second]);

    public void Clear() => _model->PairCount = 0;

    public void Add(int first, int second)
    {
        int pair = _model->PairCount++;
        _model->PairFirst[pair] = first;
        _model->PairSecond[pair] = second;
        _model->PairDimension[pair] = Math.Max(
            _model->GeomContactDimension[first],
            _model->GeomContactDimension[second]
        );
        _model->PairMargin[pair] = MarginOf(first, second);
        _model->PairGap[pair] = Math.Max(_model->GeomGap[first], _model->GeomGap[second]);

        // Sliding, spinning and rolling become two, one and two directions.
        double* a = _model->GeomFriction + (3 * first);
        double* b = _model->GeomFriction + (3 * second);
        double* friction = _model->PairFriction + (5 * pair);
        friction[0] = friction[1] = Math.Max(a[0], b[0]);
        friction[2] = Math.Max(a[1], b[1]);
        friction[3] = friction[4] = Math.Max(a[2], b[2]);
    }

    // Geoms pass through those of their own rigid group, and of a parent group other than the world.
    private static bool MayCollide(Model222* model, int first, int second)
    {
        int a = model->BodyWeld[model->GeomBody[first]];
        int b = model->BodyWeld[model->GeomBody[second]];
        bool isParentAndChild =
            a == model->BodyWeld[model->BodyParent[b]] || b == model->BodyWeld[model->BodyParent[a]];
        bool areJoined = isParentAndChild && a != 0 && b != 0;
        int sharedBits =
            (model->GeomContactType[first] & model->GeomContactAffinity[second])
            | (model->GeomContactType[second] & model->GeomContactAffinity[first]);
        return sharedBits != 0 && a != b && !areJoined;
    }

    private static bool IsSameAsFirst(double* rows, int length, int row) =>
        new ReadOnlySpan<double>(rows + (row * length), length).SequenceEqual(new ReadOnlySpan<double>(rows, length));

    private double* Repeat(double* row, int length, int count)
    {
        double* rows = Allocate<double>(length * count);
        for (int index = 0; index < length * count; index++)
        {
            rows[index] = row[index % length];
        }

        return rows;
    }

    private T* Allocate<T>(int count)
        where T : unmanaged
    {
        var array = GC.AllocateArray<T>(count + 1, pinned: true);
        _pinned.Add(array);
        return (T*)Unsafe.AsPointer(ref array[0]);
    }
}
