namespace WflGym.Randomness;

/// <summary>NumPy's <c>SeedSequence</c>: spreads a seed over well-mixed words.</summary>
internal static class SeedSequence
{
    private const int PoolSize = 4;

    /// <summary>Equals <c>SeedSequence(seed, spawn_key=spawnKey).generate_state(len(state), uint64)</c>.</summary>
    public static void Generate(ulong seed, ReadOnlySpan<uint> spawnKey, Span<ulong> state)
    {
        var entropyHash = new RunningHash(0x43b0d7e5, 0x931e8875);
        Span<uint> pool =
        [
            entropyHash.Next((uint)seed),
            entropyHash.Next((uint)(seed >> 32)),
            entropyHash.Next(0),
            entropyHash.Next(0),
        ];
        for (int source = 0; source < PoolSize; source++)
        {
            for (int slot = 0; slot < PoolSize; slot++)
            {
                if (slot != source)
                {
                    pool[slot] = Mix(pool[slot], entropyHash.Next(pool[source]));
                }
            }
        }

        foreach (uint word in spawnKey)
        {
            foreach (ref uint slot in pool)
            {
                slot = Mix(slot, entropyHash.Next(word));
            }
        }

        var outputHash = new RunningHash(0x8b51f9dd, 0x58f38ded);
        for (int i = 0; i < state.Length; i++)
        {
            ulong low = outputHash.Next(pool[2 * i % PoolSize]);
            ulong high = outputHash.Next(pool[((2 * i) + 1) % PoolSize]);
            state[i] = low | (high << 32);
        }
    }

    /// <summary>An independent seed for each key, such as (purpose, episode).</summary>
    public static ulong Derive(ulong seed, params ReadOnlySpan<uint> key)
    {
        Span<ulong> state = stackalloc ulong[1];
        Generate(seed, key, state);
        return state[0];
    }

    private static uint Fold(uint value) => value ^ (value >> 16);

    private static uint Mix(uint left, uint right) => Fold((0xca01f9dd * left) - (0x4973f715 * right));

    private struct RunningHash(uint constant, uint multiplier)
    {
        public uint Next(uint value)
        {
            value ^= constant;
            constant *= multiplier;
            return Fold(value * constant);
        }
    }
}
