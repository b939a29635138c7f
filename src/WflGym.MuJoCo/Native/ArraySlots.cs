namespace WflGym.MuJoCo.Native;

/// <summary>
/// Where mjModel and mjData keep the few arrays that no function reads or writes. Their places move with almost every
/// release, so they are found by looking for the values of a small model among the arrays that each struct points to.
/// </summary>
internal sealed unsafe class ArraySlots
{
    private const string Marked = """
        <mujoco>
          <option gravity="0 0 -0.4321"/>
          <size njmax="10" nconmax="2"/>
          <worldbody>
            <body>
              <joint name="lift" type="slide" axis="0 0 1" ref="5" damping="0.1234" armature="0.2345"
                frictionloss="0.3456" solimpfriction="0.5678 0.95 0.001"/>
              <geom size="0.1" mass="2"/>
            </body>
          </worldbody>
          <actuator><general joint="lift" gear="3" gainprm="0.6789" biastype="affine" biasprm="0.7891 0 0"/></actuator>
          <sensor><jointpos joint="lift" cutoff="0.8912"/></sensor>
        </mujoco>
        """;

    // Each struct ends in a long row of pointers, which rise through one buffer.
    private const int ShortestRow = 12;
    private const int LongestHeader = 40_000;
    private const long LargestArray = 1 << 16;

    public ArraySlots(MuJoCoLibrary library)
    {
        using var compiled = new CompiledModel(library, Marked);
        using var model = compiled.Copy();
        using var data = new NativeHandle(library.Exports.MakeData(model.Pointer), library.Exports.DeleteData);
        library.Exports.Forward.Run(model.Pointer, data.Pointer);
        Damping = Find(model, 0.1234);
        Armature = Find(model, 0.2345);
        Friction = Find(model, 0.3456);
        FrictionImpedance = Find(model, 0.5678);
        Gain = Find(model, 0.6789);
        Bias = Find(model, 0.7891);
        Sensors = Find(data, 0.8912);
        BiasForces = Find(data, 2 * 0.4321);
    }

    public int Damping { get; }

    public int Armature { get; }

    public int Friction { get; }

    public int FrictionImpedance { get; }

    public int Gain { get; }

    public int Bias { get; }

    public int Sensors { get; }

    public int BiasForces { get; }

    public static double* Array(NativeHandle owner, int slot) => ((double**)owner.Pointer)[slot];

    private static int Find(NativeHandle owner, double firstValue)
    {
        long* words = (long*)owner.Pointer;
        int slot = 0;
        while (slot < LongestHeader && !StartsRow(words + slot))
        {
            slot++;
        }

        for (; slot < LongestHeader && Continues(words + slot); slot++)
        {
            if (Math.Abs(*(double*)words[slot] - firstValue) < 1e-9)
            {
                return slot;
            }
        }

        throw new NotSupportedException("its arrays are laid out in an unknown way");
    }

    private static bool StartsRow(long* words)
    {
        for (int offset = 0; offset < ShortestRow; offset++)
        {
            if (!Continues(words + offset))
            {
                return false;
            }
        }

        return true;
    }

    private static bool Continues(long* word)
    {
        bool isAddress = word[0] is > 1 << 20 and < 1L << 48 && word[0] % sizeof(double) == 0;
        return isAddress && word[1] - word[0] is >= 0 and < LargestArray;
    }
}
